"""A comparison in the terminal."""

from typing import Any

from reports.comparison import wording
from reports.plain_text import item, notes, section, table
from reports.spelling import one_line, paragraphs


def comparison_text(summary: dict[str, Any]) -> str:
    """The verdict comes last, where a log is read first."""
    cases = wording.compared_cases(summary)
    return paragraphs(
        one_line(summary["title"]),
        *map(_case, wording.shown_cases(cases)),
        item(wording.key(summary), depth=0).replace("\n    ", "\n"),
        notes(wording.remarks(summary, cases)),
        section("Not tested", map(item, wording.findings(cases, "untested"))),
        section("Regressions", map(item, wording.findings(cases, "regression"))),
        wording.headline(cases),
    )


def _case(case: wording.ComparedCase) -> str:
    rows = table(wording.HEADERS, [check.row for check in case.shown])
    return "\n".join(filter(None, (case.name, item(case.method), rows)))
