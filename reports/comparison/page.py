"""A comparison's report.html, with the regressions first."""

from typing import Any

from reports.comparison import wording
from reports.spelling import NO_VALUE, one_line
from reports.templating import TEMPLATES

_LISTS = {"Regressions": "regression", "Improvements": "improvement", "Not tested": "untested"}


def render(summary: dict[str, Any]) -> str:
    cases = wording.compared_cases(summary)
    lists = {title: wording.findings(cases, outcome) for title, outcome in _LISTS.items()}
    return TEMPLATES.get_template("comparison.html").render(
        title=one_line(summary["title"]),
        passed=summary["passed"],
        headline=wording.headline(cases),
        lists=lists | {"Notes": wording.remarks(summary, cases)},
        headers=wording.HEADERS,
        cases=wording.shown_cases(cases),
        no_value=NO_VALUE,
        key=wording.key(summary),
        sources=wording.sources(summary),
    )
