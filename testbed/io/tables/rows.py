"""The slow way to read rows: cell by cell, with a message for each kind of damage."""

from collections.abc import Callable, Iterator

from testbed.errors import InputError
from testbed.io.tables.cells import is_value, trim
from testbed.io.tables.layout import Layout
from testbed.io.tables.records import Record, split_records


def checked_rows(
    block: str, first_line: int, layout: Layout, place: Callable[[int], str]
) -> Iterator[Record]:
    """The rows of data in a block of lines. `place` names the file and a line."""
    lines = block.split("\n")
    for record in split_records(lines, layout.separator, first_line):
        line = lines[record.line - first_line]
        if fault := _fault(record, line, layout):
            raise InputError(f"{place(record.line)}: {fault}")
        is_missing_value = layout.width == 1 and '"' in line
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
