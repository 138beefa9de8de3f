"""A comparison's report.md, for a pull request."""

from typing import Any

from reports.comparison import wording
from reports.markdown import _figures, _list, _text, _titled_list
from reports.spelling import paragraphs
from testbed.io.output import REPORT_MARK


def render(summary: dict[str, Any]) -> str:
    cases = wording.compared_cases(summary)
    text = paragraphs(
        f"<!-- {REPORT_MARK} -->",
        f"# {_text(summary['title'])}",
        f"**{wording.headline(cases)}**",
        _titled_list("Regressions", wording.findings(cases, "regression")),
        _titled_list("Improvements", wording.findings(cases, "improvement")),
        _titled_list("Not tested", wording.findings(cases, "untested")),
        _titled_list("Notes", wording.remarks(summary, cases)),
        *map(_case, wording.shown_cases(cases)),
        "## How it was compared",
        _text(wording.key(summary)),
        _list(f"{label}: {value}" for label, value in wording.sources(summary).items()),
    )
    return text + "\n"


def _case(case: wording.ComparedCase) -> str:
    return paragraphs(
        f"## {_text(case.name)}",
        _text(case.method),
        _figures([list(wording.HEADERS), *(check.row for check in case.shown)]),
        _titled_list("Diagnosis of the new results", case.diagnosis),
    )
