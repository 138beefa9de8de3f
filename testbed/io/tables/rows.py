"""The slow way to read rows: cell by cell, with a message for each kind of damage."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from testbed.core.arrays import Floats, Indices
from testbed.errors import InputError
from testbed.io.tables.cells import is_value, to_labels, to_number, trim
from testbed.io.tables.layout import Layout
from testbed.io.tables.records import Record, split_records


@dataclass
class CarefulBlock:
    """The lines in `text[span]`. `place` names the file and a line."""

    text: str
    span: slice
    first_line: int
    layout: Layout
    place: Callable[[int], str]
    values: dict[int, Floats] = field(default_factory=dict)

    def read(self, unread: set[int]) -> Indices:
        """Fill `values` and give each row's line. A column that holds text joins `unread`."""
        rows, mark = list(self._rows()), self.layout.marks.sole_decimal
        for k in set(range(self.layout.width)) - unread:
            try:
                self.values[k] = np.array([to_number(row.cells[k], mark) for row in rows])
            except ValueError:
                unread.add(k)
        return np.array([row.line for row in rows], np.intp)

    def cells(self, position: int) -> list[str]:
        return [row.cells[position] for row in self._rows()]

    def labels(self, position: int, mark: str) -> list[str]:
        return to_labels(self.cells(position), mark)

    def short_bytes(self, position: int, longest: int) -> NDArray[np.bytes_] | None:
        cells = [cell.encode() for cell in self.cells(position)]
        return np.array(cells, np.bytes_) if all(len(cell) <= longest for cell in cells) else None

    def _rows(self) -> Iterator[Record]:
        lines = self.text[self.span].split("\n")
        for record in split_records(lines, self.layout.separator, self.first_line):
            line = lines[record.line - self.first_line]
            if fault := _fault(record, line, self.layout):
                raise InputError(f"{self.place(record.line)}: {fault}")
            is_missing_value = self.layout.width == 1 and '"' in line
            if not record.is_comment and (is_missing_value or not record.is_blank):
                yield record


def _fault(record: Record, line: str, layout: Layout) -> str | None:
    cells, width = record.cells, layout.width
    if record.is_comment:
        is_like_row = len(cells) == width and line[1:2].isalnum() and is_value(trim(cells[-1]))
        if is_like_row and layout.starts_with_text:
            return (
                "this could be a comment or a row. Put its first cell in quotes, "
                f"or a space after the {line[0]!r}."
            )
    elif record.has_broken_quotes or _swallows_row(record, layout):
        return "a quotation mark is unmatched or misplaced."
    elif record.is_blank:
        # Dropping a sample would shift all later ones in time.
        if width == 1 and '"' not in line:
            return (
                "in a table of one column, an empty line could be a missing value. "
                "Write NaN there or remove the line."
            )
    elif len(cells) < width or any(map(trim, cells[width:])):
        return _width_fault(cells, layout)
    return None


def _width_fault(cells: list[str], layout: Layout) -> str:
    width = layout.width
    fault = f"the row has {len(cells)} cell{'s' * (len(cells) != 1)}, but {width} are expected"
    if len(cells) > width:
        surplus = next(filter(None, map(trim, cells[width:])))
        return f"{fault}. There is no column for {surplus[:60]!r}."
    absent = next(column for column in layout.columns if column.position >= len(cells))
    return f"{fault}. It ends before column {absent.name!r}."


def _swallows_row(record: Record, layout: Layout) -> bool:
    """Whether two stray quotes have made one cell of what looks like further rows."""
    if record.last_line == record.line:
        return False
    inner = (line for cell in record.cells for line in cell.split("\n")[1:])
    rows = (line.split(layout.separator) for line in inner)
    return any(len(row) == layout.width > 1 and any(map(is_value, row)) for row in rows)
