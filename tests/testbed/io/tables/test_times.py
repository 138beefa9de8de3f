import pytest
from numpy.testing import assert_array_equal

from testbed.errors import InputError


def times(read, heading, cells):
    return read(f"{heading},x\n" + "".join(f"{cell},1\n" for cell in cells)).seconds()


@pytest.mark.parametrize(
    ("heading", "cells", "seconds"),
    [
        ("T", ["5", "2"], [5, 2]),
        ("time (ms)", ["9", "1001"], [0.009, 1.001]),
        ("time [µs]", ["100"], [1e-4]),
        ("Time (min)", ["1.5"], [90]),
        ("time (h)", ["2"], [7200]),
        ("time", ["10:00:00.1", "10:01:00.3"], [0, 60.2]),
        ("time", ["23:59:59", "00:00:01"], [0, 2]),
        ("time", ["11:59:59 AM", "12:00:01 PM"], [0, 2]),
        ("time", ["59:58.5", "59:59.0"], [0, 0.5]),
        ("time (hh:mm)", ["10:00", "10:30"], [0, 1800]),
        ("time", ["2024-02-28", "2024-03-01"], [0, 172800]),
        ("time", ["2024-05-17 10:00:00", "2024-05-17T10:00:00.000000001"], [0, 1e-9]),
        ("time", ["2024-05-17T10:00:00Z", "2024-05-17T12:00:05+02:00"], [0, 5]),
        ("time", ["5/12/2024 11:59:59 PM", "5/13/2024 12:00:00 AM"], [0, 1]),
        ("time", ["31/05/2024 23:59:59", "01/06/2024 00:00:00"], [0, 1]),
        ("time", ["45429.5", "45429.5001"], [45429.5, 45429.5001]),
        ("time (d)", ["45429.5", "45429.75"], [45429.5 * 86400, 45429.75 * 86400]),
        ("time", ["31.12.2024 23:59:59", "01.01.2025 00:00:00"], [0, 1]),
    ],
)
def test_seconds(read, heading, cells, seconds):
    assert_array_equal(times(read, heading, cells), seconds)


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("time", ["0", ""], "line 3, column 'time': the time is missing"),
        ("time", ["", "10:00:00"], "line 2.*missing"),
        ("time", ["0", "inf"], "line 3.*infinite"),
        ("time", ["10:00", "10:30"], "line 2.*hh:mm or mm:ss"),
        ("time", ["01/02/2024 10:00:00"], "line 2.*day and month"),
        ("time", ["13/02/2024", "02/14/2024"], "line 2.*day and month"),
        ("time", ["45429.604224537", "45429.604236111"], r"line 2.*spreadsheet.*time \(d\)"),
        ("time", ["2024-02-30"], "line 2.*not a valid date"),
        ("time", ["10:00:00", "5"], "line 3.*not a time"),
        ("time", ["2024-05-17T10:00Z", "2024-05-17T10:01"], "line 3.*time zone"),
        ("time (frames)", ["1"], "'frames' is not a known unit of time"),
        ("clock", ["1"], "--time COL.*--rate HZ"),
    ],
)
def test_refusals(read, heading, cells, message):
    with pytest.raises(InputError, match=message):
        times(read, heading, cells)


def test_choice_of_column(read):
    table = read("T,Time,clock (ms)\n288,1,2000\n")
    assert (table.time_column(), table.time_column("CLOCK")) == ("Time", "clock")
    assert_array_equal(table.seconds("clock"), [2])


@pytest.mark.parametrize(
    ("cells", "origin"),
    [
        (["00:00:05", "00:00:07"], 5 * 10**9),
        (["1970-01-02 00:00:00", "1970-01-02 00:00:02"], 86400 * 10**9),
        ([10**18 + 1, 10**18 + 2 * 10**9 + 1], 10**18 + 1),
    ],
)
def test_elapsed_allows_gaps_and_gives_the_origin(read, cells, origin):
    elapsed = read("x,time (ns)\n1,\n1,{}\n1,\n1,{}\n".format(*cells)).elapsed()
    assert_array_equal(elapsed.seconds, [float("nan"), 0, float("nan"), 2])
    assert elapsed.origin == origin
