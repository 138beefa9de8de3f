"""An identification in the terminal."""

from typing import Any

from reports.identification.remarks import remarks_of
from reports.identification.tables import CONVENTION, tables_of
from reports.plain_text import notes, table
from reports.spelling import paragraphs


def identification_text(result: dict[str, Any]) -> str:
    tables = (f"{title}\n{table(rows[0], rows[1:])}" for title, rows in tables_of(result).items())
    return paragraphs(*tables, notes([*remarks_of(result), CONVENTION]))
