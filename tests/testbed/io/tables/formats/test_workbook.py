from datetime import date, datetime, time, timedelta
from math import nan
from pathlib import Path
from zipfile import ZipFile

import pytest
from numpy.testing import assert_array_equal
from openpyxl import Workbook

from testbed.errors import InputError
from testbed.io.tables import read_table

DATA = [["time", "x"], [0, 1.5], [1, -2]]


@pytest.fixture
def book(tmp_path):
    def save(hidden=(), **sheets):
        workbook = Workbook()
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.mark.parametrize(
    "rows",
    [
        DATA,
        [["Flight 12, left engine; climb"], [], *DATA],
        [[], [], *([None, *row] for row in DATA)],
        [["Title"], *([None, None, *row] for row in DATA)],
        [["Rate", 100], ["Date", date(2024, 5, 17)], [], *DATA],
        [[" TIME ", "x"], ["ms", "ft"], [0, 1.5], [], ["# a note"], [1000, -2]],
        [["time\n(s)", "x", 'the "note"'], [0, 1.5, 'a 5" pipe\ttab'], [1, -2, "two\nlines"]],
        [["time", "x"], ["0", "1,5"], [1, " -2 "]],
        [["time", "x"], [time(23, 59, 59, 500_000), 1.5], [time(0, 0, 0, 500_000), -2]],
        [["time", "x"], [datetime(2024, 5, 17, 23, 59, 59), 1.5], [datetime(2024, 5, 18), -2]],
        [["time", "x"], [timedelta(hours=30), 1.5], [timedelta(hours=30, seconds=1), -2]],
    ],
)
def test_ways_to_lay_out_a_sheet(book, rows):
    table = read_table(book(Data=rows))
    assert_array_equal(table.seconds(), [0, 1])
    assert_array_equal(table.numbers("x"), [1.5, -2])
    assert table.place(1) == f"sheet 'Data', row {len(rows)}"


def test_numbers_are_not_read_by_the_marks_of_text(book):
    cells = [1.234, "2.345,5", "0,5", True, "#N/A", None, 1.25e-7, 1.5e-7, 1e20]
    table = read_table(book(Data=[["x", "y"], *([cell, 1] for cell in cells)]))
    assert_array_equal(table.numbers("x"), [1.234, 2345.5, 0.5, 1, nan, nan, 1.25e-7, 1.5e-7, 1e20])


@pytest.mark.parametrize(("cell", "shown"), [("#DIV/0!", "#DIV/0!"), ("=1+1", "never calculated")])
def test_a_cell_without_a_result_is_not_a_missing_value(book, cell, shown):
    table = read_table(book(Data=[*DATA, [2, cell]]))
    assert_array_equal(table.seconds(), [0, 1, 2])
    with pytest.raises(InputError, match=f"book.xlsx, sheet 'Data', row 4, column 'x': .*{shown}"):
        table.numbers("x")


def test_notes_and_hidden_sheets_are_passed_over(book):
    notes = [["Pilot", "Kim"], ["Mass", 6000], ["Rate", 100]]
    path = book(Notes=notes, Old=DATA, Data=DATA, hidden=["Old"])
    assert read_table(path).place(0) == "sheet 'Data', row 2"


def test_one_of_several_tables_must_be_chosen(book):
    path = book(Climb=DATA, Cruise=[["y"], [7], [8]])
    with pytest.raises(InputError, match=r"'Climb', 'Cruise'.*'book.xlsx:Climb'"):
        read_table(path)
    table = read_table(Path(f"{path}:cruise"))
    assert (table.path, table.numbers("y").tolist()) == (path, [7, 8])
    with pytest.raises(InputError, match=r"no sheet 'Cruse'. Did you mean 'Cruise'"):
        read_table(Path(f"{path}:Cruse"))


def test_empty_workbook(book):
    with pytest.raises(InputError, match="no rows of data"):
        read_table(book())


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_the_memory(tmp_path):
    workbook = Workbook()
    workbook.active["A1"] = workbook.active["XFD1048576"] = 1
    workbook.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="larger than the limit"):
        read_table(tmp_path / "far.xlsx")


def test_open_document(tmp_path):
    def cell(value):
        if isinstance(value, str):
            kind = f'office:value-type="string"><text:p>{value}</text:p>'
        else:
            kind = f'office:value-type="float" office:value="{value}">'
        return f"<table:table-cell {kind}</table:table-cell>"

    rows = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in DATA)
    with ZipFile(tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<a><table:table table:name="A">{rows}</table:table></a>')
    assert_array_equal(read_table(tmp_path / "book.ods").numbers("x"), [1.5, -2])
