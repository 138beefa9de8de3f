"""A tuning, for the terminal."""

from typing import Any

from reports.plain_text import notes, table
from reports.spelling import paragraphs
from reports.tuning.tables import heading, level_rows, score_rows


def tuning_text(summary: dict[str, Any]) -> str:
    parts = []
    for case in summary["cases"]:
        tables = (table(rows[0], rows[1:]) for rows in (level_rows(case), score_rows(case)))
        parts += [heading(case), *tables]
    remarks = [
        f"{case['estimator']}: {note}" for case in summary["cases"] for note in case["notes"]
    ]
    return paragraphs(*parts, notes([*summary["notes"], *remarks]))
