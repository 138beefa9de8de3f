"""Reads a sheet of an Excel or OpenDocument workbook, as the text that it would be saved as."""

from datetime import timedelta
from io import BytesIO
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from testbed.errors import InputError, listing, suggestion
from testbed.io.tables.cells import is_value, trim
from testbed.io.tables.columns import folded
from testbed.io.tables.formats.allowance import Allowance
from testbed.io.tables.formats.workbook_archive import with_errors_as_text
from testbed.io.tables.layout import SAMPLE_LINES, find_layout
from testbed.io.tables.table import Table
from testbed.io.tables.text_source import TextSource

_ONE_LINE = str.maketrans("\t\n\r\0", "    ")


def read(path: Path, content: bytes, part: str, allowance: Allowance) -> Table:
    if content.startswith(b"PK"):
        content = with_errors_as_text(content, allowance)
    try:
        book = CalamineWorkbook.from_filelike(BytesIO(content))
    except PasswordError:
        raise InputError(f"{path}: the workbook has a password. Save it without one.") from None
    sheet = _named_sheet(path, book, part) if part else _only_table(path, book)
    # Line k of the text is row k of the sheet.
    lines = [""] * (sheet.start[0] if sheet.start else 0)
    for row in sheet.to_python():
        lines.append("\t".join(map(_text, row)))
        allowance.spend(len(lines[-1]))
    text = "\n".join(lines) + "\n"
    layout = find_layout(path, text, separator="\t")
    return Table(path, TextSource(path, text, layout, lambda n: f"sheet {sheet.name!r}, row {n}"))


def _named_sheet(path: Path, book: CalamineWorkbook, name: str) -> Any:
    for known in book.sheet_names:
        if folded(known) == folded(name):
            return book.get_sheet_by_name(known)
    raise InputError(f"{path}: there is no sheet {name!r}. {suggestion(name, book.sheet_names)}")


def _only_table(path: Path, book: CalamineWorkbook) -> Any:
    sheets = [
        book.get_sheet_by_name(sheet.name)
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    filled = [sheet for sheet in sheets if sheet.start]
    tables = [sheet for sheet in filled if _holds_table(sheet)] or filled
    if not tables:
        raise InputError(f"{path}: there are no rows of data on any visible sheet.")
    if len(tables) > 1:
        raise InputError(
            f"{path}: there are tables on the sheets {listing(sheet.name for sheet in tables)}. "
            f"Choose one by writing the file's name as '{path.name}:{tables[0].name}'."
        )
    return tables[0]


def _holds_table(sheet: Any) -> bool:
    """Notes and lists of settings do not: their rows are a word and at most one value."""
    rows_of_data = 0
    for row in sheet.to_python(nrows=SAMPLE_LINES):
        values = [is_value(text) for cell in row if (text := trim(_text(cell)))]
        rows_of_data += sum(values) > 1 or values[:1] == [True]
    return rows_of_data > 1


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # Beside numbers that are stored as text, 1.234 could be taken for 1234.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, str):
        text = cell.translate(_ONE_LINE)
        return '"' + text.replace('"', '""') + '"' if '"' in text else text
    if isinstance(cell, timedelta):
        hours, rest = divmod(abs(cell), timedelta(hours=1))
        return f"{'-' * (cell.days < 0)}{hours}{str(rest)[1:]}"
    return str(cell)
