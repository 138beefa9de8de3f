"""Constant-gain observers in the terminal."""

from typing import Any

from reports.observers.study import FINDINGS_TITLE, Study, study_of
from reports.observers.tables import Table
from reports.plain_text import item, notes, section, table
from reports.spelling import one_line, paragraphs


def analysis_text(summary: dict[str, Any]) -> str:
    study = study_of(summary)
    tables = map(_titled, study.tables)
    return paragraphs(
        one_line(summary["title"]), *tables, _findings(study), notes(summary["notes"])
    )


def brief_text(summary: dict[str, Any]) -> str:
    """To go with a campaign's verdicts."""
    study = study_of(summary)
    return paragraphs(*map(_titled, study.tables[:1]), _findings(study))


def _titled(each: Table) -> str:
    return f"{each.title}\n{table(each.rows[0], each.rows[1:])}\n{item(each.note)}"


def _findings(study: Study) -> str:
    lines = (
        line
        for finding in study.findings
        for line in (
            item(f"{finding.verdict.capitalize()}: {finding.claim}"),
            item(finding.evidence, depth=2),
        )
    )
    return section(FINDINGS_TITLE, lines)
