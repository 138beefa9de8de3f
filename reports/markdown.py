"""report.md: the verdicts and their reasons, for a pull request."""

import re
from collections.abc import Iterable, Sequence

from reports import provenance
from reports.cases import SCORE_TITLES, CaseText, ScoreText, cases_of
from reports.observers.study import FINDINGS_TITLE, Study, study_of
from reports.overview import (
    outcome,
    rms_comparison,
    selection_note,
    unmet_requirements,
    worst_cases,
)
from reports.spelling import NO_VALUE, one_line, paragraphs
from testbed.harness.results import Results
from testbed.io.output import REPORT_MARK
from testbed.scores.verdict import count_of

MOST_LISTED, MOST_DETAILED = 200, 20

_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
# An underscore inside a word is no markup, and names are full of them.
_MARKUP = re.compile(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_BLOCK_START = re.compile(r"^(\d+(?=[.)](?: |$))|(?=[-+](?:[- ]|$)))")


def render(results: Results) -> str:
    summary = results.summary
    cases = cases_of(summary)
    listed, detailed = (worst_cases(cases, most) for most in (MOST_LISTED, MOST_DETAILED))
    verdicts = [[_text(case.name), *map(_verdict_and_value, case.scores)] for case in listed]
    campaign = provenance.campaign_toml(summary)
    text = paragraphs(
        f"<!-- {REPORT_MARK} -->",
        f"# {_text(summary['title'])}",
        outcome(cases),
        _table(["Case", *SCORE_TITLES.values()], verdicts),
        selection_note("The table has", listed, cases),
        _titled_list("Required, but not passed", unmet_requirements(listed)),
        _figures(rms_comparison(cases)),
        _text(provenance.description(summary)),
        _titled_list("Notes", summary["notes"]),
        _observers(study_of(summary)),
        selection_note("Details follow for", detailed, cases),
        *map(_details, detailed),
        "## How it was made",
        _list(f"{label}: {value}" for label, value in provenance.facts(summary).items()),
        campaign
        and paragraphs(
            "<details><summary>The resolved campaign</summary>",
            _code(campaign, "toml"),
            "</details>",
        ),
    )
    return text + "\n"


def _observers(study: Study) -> str:
    findings = [["Finding", "Here", "Figures"], *map(list, study.findings)]
    return paragraphs(
        paragraphs(f"## {FINDINGS_TITLE}", _figures(findings)) if study.findings else "",
        *(paragraphs(f"## {t.title}", _text(t.note), _figures(t.rows)) for t in study.tables),
    )


def _details(case: CaseText) -> str:
    rows = [
        [
            score.title + (" (required)" if score.required else ""),
            _verdict(score),
            score.value or NO_VALUE,
            score.interval or NO_VALUE,
            _text(score.reason),
        ]
        for score in case.scores
    ]
    errors = case.rms_line and f" Rms errors: {_text(case.rms_line)}."
    return paragraphs(
        f"## {_text(case.name)}",
        _table(["Score", "Verdict", "Value", "Interval", "Reason"], rows),
        f"{count_of(case.runs, 'run')}.{errors}",
        _figures(case.constants),
        _titled_list(case.failure_count, case.failures),
        case.replay and paragraphs("Replay the first:", _code(case.replay)),
    )


def _verdict(score: ScoreText) -> str:
    return f"**{score.word}**" if score.verdict == "fail" else score.word


def _verdict_and_value(score: ScoreText) -> str:
    return f"{_verdict(score)} {score.value}".rstrip()


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headers, ["---"] * len(headers), *rows))


def _figures(rows: list[list[str]]) -> str:
    """A table of plain text whose first row is its header, if it has any."""
    cells = [[_text(cell) for cell in row] for row in rows]
    return _table(cells[0], cells[1:]) if cells else ""


def _titled_list(title: str, items: Sequence[str]) -> str:
    return paragraphs(f"**{title}**", _list(items)) if items else ""


def _list(items: Iterable[str]) -> str:
    return "\n".join(f"- {_text(item)}" for item in items)


def _code(text: str, language: str = "") -> str:
    """The fence is longer than any row of backticks inside it."""
    fence = "`" * max([3, *(len(row) + 1 for row in re.findall("`+", text))])
    return f"{fence}{language}\n{text}\n{fence}"


def _text(text: str) -> str:
    """Users' text, escaped so that none of it is read as markup."""
    escaped = _MARKUP.sub(r"\\\g<0>", one_line(text).strip()).translate(_ENTITIES)
    return _BLOCK_START.sub(r"\1\\", escaped)
