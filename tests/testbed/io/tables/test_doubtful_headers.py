"""Headers of several rows, names in a legacy code page, and dates among spaces."""

import pytest

from testbed.errors import InputError
from testbed.io.tables import read_table


@pytest.mark.parametrize(
    "top",
    [
        "time,a\nTime,Angle of attack\ns,deg",
        "time,a\nElapsed time,Incidence\ns,deg",
        "Time,Angle of attack\ntime,a\ns,deg",
    ],
)
def test_a_row_of_descriptions_is_passed_over(read, top):
    table = read(f"{top}\n0,1.5\n1,2\n")
    assert (table.names, table.unit("a"), len(table)) == (("time", "a"), "deg", 2)


def test_unknown_units_that_pass_for_the_header_are_named_as_the_cause(read):
    assert read("a,y\nnA,N\n1,2\n3,4\n").unit("a") == "nA"
    with pytest.raises(InputError, match="'a' is in line 1, but line 2 was taken for the header"):
        read("a,y\nfurlong,N\n1,2\n3,4\n").numbers("a")
    assert read("a,y\n(furlong),(N)\n1,2\n3,4\n").unit("a") == "furlong"


@pytest.mark.parametrize(
    ("name", "encoding"), [("угол", "cp1251"), ("Höhe", "cp850"), ("угол", "cp866")]
)
def test_a_name_is_found_whatever_code_page_was_guessed(tmp_path, name, encoding):
    (tmp_path / "data.csv").write_bytes(f"time,{name},y\n0,1.5,2\n".encode(encoding))
    table = read_table(tmp_path / "data.csv")
    assert table.numbers(name.upper()).tolist() == [1.5]
    with pytest.raises(InputError, match="Save it as UTF-8"):
        table.numbers("高度")


def test_no_code_page_is_tried_on_utf8(read):
    assert read("time,á\n0,1\n").find("б") is None


@pytest.mark.parametrize(
    ("header", "time"), [("time a", "time"), ("stamp a", "stamp"), ("date time a", "time")]
)
def test_a_date_and_its_clock_time_may_share_a_heading_among_spaces(read, header, time):
    table = read(f"{header}\n2024-05-17 14:30:00 1.5\n2024-05-17 14:30:02 2\n")
    assert table.names == tuple(header.split())
    assert (table.seconds(time).tolist(), table.numbers("a").tolist()) == ([0, 2], [1.5, 2])
