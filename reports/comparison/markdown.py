"""A comparison's report.md, for a pull request."""

from typing import Any

from reports.comparison import wording
from reports.markdown_blocks import bullets, escaped, text_table, titled_list
from reports.spelling import paragraphs
from testbed.io.output import REPORT_MARK


def render(summary: dict[str, Any]) -> str:
    cases = wording.compared_cases(summary)
    text = paragraphs(
        f"<!-- {REPORT_MARK} -->",
        f"# {escaped(summary['title'])}",
        f"**{wording.headline(cases)}**",
        titled_list("Regressions", wording.findings(cases, "regression")),
        titled_list("Improvements", wording.findings(cases, "improvement")),
        titled_list("Not tested", wording.findings(cases, "untested")),
        titled_list("Notes", wording.remarks(summary, cases)),
        *map(_case, wording.shown_cases(cases)),
        "## How it was compared",
        escaped(wording.key(summary)),
        bullets(f"{label}: {value}" for label, value in wording.sources(summary).items()),
    )
    return text + "\n"


def _case(case: wording.ComparedCase) -> str:
    return paragraphs(
        f"## {escaped(case.name)}",
        escaped(case.method),
        text_table([list(wording.HEADERS), *(check.row for check in case.shown)]),
        titled_list("Diagnosis of the new results", case.diagnosis),
    )
