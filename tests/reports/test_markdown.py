import tomllib
from html import unescape

import pytest

from reports import markdown
from testbed.io.output import REPORT_MARK


def test_verdicts_come_first_and_details_follow(samples):
    text = markdown.render(samples.results(samples.crashing(require=["nees"])))
    expected = [
        f"<!-- {REPORT_MARK} -->",
        "# A study",
        "| bad | **FAIL** 2,560 | pass 1.00 | pass 1.00 | **FAIL** 29.2 |",
        "- bad: NEES (FAIL)",
        "| NEES (required) | **FAIL** | 2,560 | 2,500 to 2,630 | Overconfident. |",
        "| Bias | **FAIL** | 29.2 | at least 29.0 | Biased. |",
        "Rms errors: height 5.10 ft.",
        "- Run 7: it broke",
        "```\ntestbed run study.toml --replay 7 --seed 3\n```",
        "- Versions: numpy 2.0.1",
    ]
    places = [text.index(part) for part in expected]
    assert places == sorted(places)


def test_the_resolved_campaign_is_toml(samples):
    text = markdown.render(samples.results(samples.case()))
    assert tomllib.loads(text.partition("```toml")[2].partition("```")[0]) == {
        "description": "What it shows.",
        "scenario": "linear",
        "parameters": {"dt": 0.5},
        "estimator": [{"name": "ekf"}],
        "sweep": {"ekf.q_scale": [1.0, 2.0]},
    }


def test_users_text_stays_text(samples):
    markdown_it = pytest.importorskip("markdown_it")
    parser = markdown_it.MarkdownIt("commonmark").enable(["table", "strikethrough"])
    plain = parser.render(markdown.render(samples.saying("WORD")))
    for text in (*samples.awkward, "a\n\n```\nb"):
        html = parser.render(markdown.render(samples.saying(text)))
        assert html.count("<") == plain.count("<")
        body, plain_body = (unescape(page.partition("<details>")[0]) for page in (html, plain))
        assert body == plain_body.replace("WORD", " ".join(text.split()))


def test_a_long_sweep_details_its_failing_cases(samples):
    text = markdown.render(samples.results(*[samples.case()] * 499, samples.failing()))
    assert "## bad" in text
    assert "Details follow for 20 of the 500 cases" in text
    assert len(text) < 65_536  # The most that a comment on a pull request may hold.
