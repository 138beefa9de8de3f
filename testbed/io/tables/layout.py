"""Works out from the top of a file how its table is laid out."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from testbed.errors import InputError
from testbed.io.tables.cells import is_missing, is_value, trim, unguard
from testbed.io.tables.columns import Column, named_columns
from testbed.io.tables.decimal_marks import Marks, proven_marks
from testbed.io.tables.header import Header, Shape, find_header, typical_shape
from testbed.io.tables.records import (
    COMMENT_MARKS,
    SINGLE_COLUMN,
    SPACES,
    Record,
    split_records,
)

_SEPARATORS = ("\t", ";", "|", ",", SPACES, SINGLE_COLUMN)  # The earlier one wins a tie.
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w"])"?[,;\t ]*', re.IGNORECASE)
SAMPLE_LINES = 300
_FEWEST_SAMPLE_LINES = 10
_SAMPLE_CHARACTERS = 100_000
_UNBEATABLE_MERIT = 1.5  # Nothing but values, under a header that fits.


@dataclass(frozen=True)
class Layout:
    """All that is needed to read the rows."""

    separator: str
    marks: Marks
    columns: tuple[Column, ...]
    width: int  # The cells that every row must have. Any further ones must be empty.
    header_line: int
    data_line: int
    starts_with_text: bool
    rival_names: Mapping[str, int]  # The line of each name in a row that was taken for a title.


@dataclass(frozen=True)
class _Reading:
    """The top of the file as one separator splits it."""

    separator: str
    shape: Shape
    header: Header
    header_text: str
    rows: list[list[str]]

    @property
    def merit(self) -> float:
        """The right separator yields cells that are values, under a header of their width."""
        if self.shape.width == 1 and self.separator != SINGLE_COLUMN:
            return -1.0
        cells = [cell for row in self.rows for cell in row if not is_missing(cell)]
        merit = sum(map(is_value, cells)) / max(len(cells), 1)
        if self.shape.fits(self.header.headings):
            if self.shape.width > 1:
                merit += 0.5
            elif not re.search(r"^[^\"]*[,;|\t]", self.header_text):
                merit *= 1.4  # Less, since any line of text would do as the header of one column.
        # Spaces also occur inside the cells of other tables.
        return merit - 0.2 if self.separator == SPACES else merit


def find_layout(path: Path, text: str, separator: str = "") -> Layout:
    """The layout of the table in `text`, whose separator may be known."""
    lines = _top_lines(text)
    sample = "".join(lines)
    occurring = [mark for mark in _SEPARATORS if mark in sample or mark in (SPACES, SINGLE_COLUMN)]
    separators: Sequence[str] = separator or occurring
    if not separator and (declared := _DECLARED_SEPARATOR.fullmatch(lines[0])):
        separators, lines[0] = [declared[1]], ""
    readings = []
    for reading in filter(None, (_read(lines, mark) for mark in separators)):
        readings.append(reading)
        if reading.merit >= _UNBEATABLE_MERIT:
            break
    if not readings:
        raise InputError(f"{path}: there are no rows of data, only comments and empty rows.")
    best = max(readings, key=lambda reading: reading.merit)

    headings, rival = best.header.headings, best.header.rival
    width = best.shape.width
    if headings:
        width = max(index for index, heading in enumerate(headings) if heading) + 1
        width = max(width, min(len(headings), best.shape.filled_width))
    elif width > 1 and not any(row[-1] for row in best.rows if len(row) == width):
        width -= 1  # A trailing separator.
    marks = proven_marks(cell for row in best.rows for cell in row)
    if not marks.decimal and best.separator != ";":
        marks = Marks(frozenset("."))
    return Layout(
        separator=best.separator,
        marks=marks,
        columns=_columns(best, width),
        width=width,
        header_line=best.header.line,
        data_line=best.header.data_line,
        starts_with_text=0 not in best.shape.value_columns,
        rival_names=dict.fromkeys(filter(None, rival.cells), rival.line) if rival else {},
    )


def _top_lines(text: str) -> list[str]:
    """Enough lines to judge by. Comments and blank lines do not count towards that."""
    lines: list[str] = []
    count = characters = start = 0
    while start < len(text) and count < SAMPLE_LINES:
        end = text.find("\n", start) + 1 or len(text)
        line, start = text[start:end].removesuffix("\n"), end
        lines.append(line)
        if line.strip(",; \t") and not line.startswith(COMMENT_MARKS):
            count += 1
            characters += len(line)
        if characters > _SAMPLE_CHARACTERS and count >= _FEWEST_SAMPLE_LINES:
            break
    return lines


def _read(lines: Sequence[str], separator: str) -> _Reading | None:
    records: list[Record] = [
        record._replace(cells=list(map(trim, record.cells)))
        for record in split_records(lines, separator, 1)
        if not record.is_blank
    ]
    rows = [record for record in records if not record.is_comment]
    if not rows:
        return None
    shape = typical_shape([row.cells for row in rows])
    header = find_header(records, shape, separator)
    data = [row.cells for row in rows if row.line >= header.data_line]
    return _Reading(separator, shape, header, lines[header.line - 1], data)


def _columns(reading: _Reading, width: int) -> tuple[Column, ...]:
    written = (reading.header.headings + [""] * width)[:width]
    row_units = reading.header.units + [""] * width
    headings = [_unquoted(heading) or str(index + 1) for index, heading in enumerate(written)]
    columns = named_columns(headings, row_units)
    is_unnamed = bool(reading.header.headings) and written[0] in ("", "Unnamed: 0")
    is_index = is_unnamed and all(row[0].isdigit() or not row[0] for row in reading.rows)
    return tuple(columns[1:] if is_index and width > 1 else columns)


def _unquoted(heading: str) -> str:
    name = unguard(heading, is_name=True)
    return name[1:-1] if name == heading and re.fullmatch(r"'[^']+'", name) else name
