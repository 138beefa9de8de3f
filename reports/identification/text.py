"""An identification in the terminal."""

from typing import Any

from reports.identification.tables import CONVENTION, remarks_of, tables_of
from reports.plain_text import notes, table
from reports.spelling import paragraphs


def identification_text(result: dict[str, Any]) -> str:
    tables = (f"{title}\n{table(rows[0], rows[1:])}" for title, rows in tables_of(result).items())
    return paragraphs(*tables, notes([CONVENTION, *remarks_of(result)]))
