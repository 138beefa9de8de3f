"""report.md: the verdicts and their reasons, for a pull request."""

from reports import provenance
from reports.cases import SCORE_TITLES, CaseText, ScoreText, cases_of
from reports.choice import advice, choices_of
from reports.markdown_blocks import bullets, code_block, escaped, table, text_table, titled_list
from reports.observers.study import FINDINGS_TITLE, Study, study_of
from reports.overview import (
    likeliest_causes,
    outcome,
    rms_comparison,
    selection_note,
    unmet_requirements,
    worst_cases,
)
from reports.spelling import NO_VALUE, paragraphs
from testbed.harness.results import Results
from testbed.io.output import REPORT_MARK
from testbed.scores.verdict import count_of

MOST_LISTED, MOST_DETAILED = 200, 20


def render(results: Results) -> str:
    summary = results.summary
    cases = cases_of(summary)
    listed, detailed = (worst_cases(cases, most) for most in (MOST_LISTED, MOST_DETAILED))
    verdicts = [[escaped(case.name), *map(_verdict_and_value, case.scores)] for case in listed]
    campaign = provenance.campaign_toml(summary)
    text = paragraphs(
        f"<!-- {REPORT_MARK} -->",
        f"# {escaped(summary['title'])}",
        *map(escaped, advice(summary, cases)),
        outcome(cases),
        table(["Case", *SCORE_TITLES.values()], verdicts),
        selection_note("The table has", listed, cases),
        *(
            paragraphs(
                f"**{escaped(choice.title)}**", text_table(choice.rows), escaped(choice.note)
            )
            for choice in choices_of(summary, cases)
        ),
        titled_list("Required, but not passed", unmet_requirements(listed)),
        titled_list("Likeliest causes", likeliest_causes(detailed)),
        text_table(rms_comparison(cases)),
        escaped(provenance.description(summary)),
        titled_list("Notes", summary["notes"]),
        _observers(study_of(summary)),
        selection_note("Details follow for", detailed, cases),
        *map(_details, detailed),
        "## How it was made",
        bullets(f"{label}: {value}" for label, value in provenance.facts(summary).items()),
        campaign
        and paragraphs(
            "<details><summary>The resolved campaign</summary>",
            code_block(campaign, "toml"),
            "</details>",
        ),
    )
    return text + "\n"


def _observers(study: Study) -> str:
    findings = [["Finding", "Here", "Figures"], *map(list, study.findings)]
    return paragraphs(
        paragraphs(f"## {FINDINGS_TITLE}", text_table(findings)) if study.findings else "",
        *(paragraphs(f"## {t.title}", escaped(t.note), text_table(t.rows)) for t in study.tables),
    )


def _details(case: CaseText) -> str:
    rows = [
        [
            score.title + (" (required)" if score.required else ""),
            _verdict(score),
            score.value or NO_VALUE,
            score.interval or NO_VALUE,
            escaped(score.reason),
        ]
        for score in case.scores
    ]
    errors = case.rms_line and f" Rms errors: {escaped(case.rms_line)}."
    return paragraphs(
        f"## {escaped(case.name)}",
        titled_list("Likely causes", list(map(str, case.causes))),
        table(["Score", "Verdict", "Value", "Interval", "Reason"], rows),
        f"{count_of(case.runs, 'run')}.{errors}",
        escaped(case.cost and f"A step takes {case.cost}."),
        escaped(case.worst_run),
        case.worst_replay and code_block(case.worst_replay),
        text_table(case.constants),
        titled_list(case.failure_count, case.failures),
        case.traceback and paragraphs(escaped(case.traceback_title), code_block(case.traceback)),
        case.replay and paragraphs("Replay the first:", code_block(case.replay)),
    )


def _verdict(score: ScoreText) -> str:
    return f"**{score.word}**" if score.verdict == "fail" else score.word


def _verdict_and_value(score: ScoreText) -> str:
    return f"{_verdict(score)} {score.value}".rstrip()
