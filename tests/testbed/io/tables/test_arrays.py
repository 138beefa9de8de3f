from importlib.metadata import EntryPoint
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from testbed.errors import InputError
from testbed.io.tables import Table

PATH = Path("log.mat")


def table_of(columns, **options):
    return Table.from_arrays(PATH, columns, **options)


def test_names_units_and_values():
    given = np.float32([0.1, np.nan])
    table = table_of({"Time (ms)": [5, 1001], "h": given, "run": [3.0, 4.0]}, units={"h": "ft"})
    assert (table.names, len(table), table.unit("H")) == (("Time", "h", "run"), 2, "ft")
    assert_array_equal(table.seconds(), [0.005, 1.001])
    assert_array_equal(table.seconds("time", "s"), [5, 1001])
    assert_array_equal(table.numbers("h"), [float(given[0]), np.nan])
    assert table.labels("run") == ["3", "4"]
    assert table.with_columns(["h"]) is table


def test_places(read):
    assert read("# note\nx\n1\n").place(0) == "line 3"
    assert table_of({"x": [1, 2]}, lines=[4, 9]).place(1) == "line 9"
    with pytest.raises(InputError, match=r"log.mat, row 2, column 't': the time is missing"):
        table_of({"t": [0, np.nan]}).seconds()
    with pytest.raises(InputError, match=r"row 2, column 'z': .* not a real number"):
        table_of({"z": [1, 2j]}).numbers("z")


def test_columns_of_different_lengths_are_never_set_side_by_side():
    table = table_of({"IMU.time": [0, 1, 2], "IMU.p": [4, 5, 6], "GPS.t": [0, 2], "GPS.h": [7, 8]})
    with pytest.raises(InputError, match=r"'IMU.time' has 3 rows, 'GPS.t' has 2 rows"):
        len(table)
    with pytest.raises(InputError, match=r"'IMU.p' has 3 rows, 'GPS.h' has 2 rows"):
        table.with_columns(["IMU.p", "GPS.h"])
    part = table.with_columns(["gps.h"])
    assert (part.names, len(part), part.time_column()) == (("GPS.t", "GPS.h"), 2, "GPS.t")


def test_equally_long_matrices_keep_their_own_clocks():
    clocks = {"time": [7, 8], "A.time": [0, 1], "B.time": [0, 2], "C.time": [0, 1]}
    table = table_of(clocks | {f"{group}.x": [1, 2] for group in "ABCD"})
    assert table.with_columns(["B.x"]).time_column() == "B.time"
    assert table.with_columns(["D.x"]).time_column() == "time"
    assert table.with_columns(["A.x", "C.x"]).time_column() == "A.time"
    with pytest.raises(InputError, match=r"'A.time', 'B.time' differ"):
        table.with_columns(["A.x", "B.x"]).seconds()


def test_nanosecond_clocks_lose_nothing(read):
    start = 1_715_940_000_000_000_001
    counts = np.array([start, start + 1, start + 10**9])
    tables = [
        table_of({"time (ns)": counts}),
        table_of({"time": counts.astype("M8[ns]")}),
        read("time (ns)\n" + "\n".join(map(str, counts))),
        read("time\n" + "\n".join(map(str, counts.astype("M8[ns]")))),
    ]
    for table in tables:
        assert_array_equal(table.seconds(), [0, 1e-9, 1])
        assert table.elapsed().origin == start
    with pytest.raises(InputError, match=r"too large to be seconds.*time \(ns\)"):
        table_of({"time": counts}).seconds()


def test_a_registered_reader_comes_first(read, monkeypatch):
    def reader(path, text):
        return Table.from_arrays(path, {"size": [len(text)]}) if text.startswith("MINE") else None

    monkeypatch.setattr(EntryPoint, "load", lambda entry: reader)
    entries = {"mine": EntryPoint("mine", "", "testbed.tables")}
    monkeypatch.setattr("testbed.plugins.registry.registered", lambda group: entries)
    assert read("MINE\n").names == ("size",)
    assert read("x\n1\n").names == ("x",)
