import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.io import loadmat

from testbed.io.tables import read_table

NIST = ["Filip", "Longley", "NoInt1", "NoInt2", "Norris", "Pontius"]
NIST += [f"Wampler{number}" for number in range(1, 6)]


def assert_holds(table, names, matrix):
    assert len(table) == len(matrix)
    assert_array_equal(np.transpose([table.numbers(name) for name in names]), matrix)


@pytest.mark.parametrize(
    "name",
    [
        "citation/flight.csv",
        "f16_gvt/F16Data_FullMSine_Level1.csv",
        "small/hald_cement.csv",
        "small/nile.csv",
    ],
)
def test_csv(recorded, name):
    frame = pd.read_csv(recorded / name, dtype=str).astype(float).dropna(axis=1, how="all")
    table = read_table(recorded / name)
    assert table.names == tuple(frame)
    assert_holds(table, table.names, frame.to_numpy())


@pytest.mark.parametrize("name", NIST)
def test_nist(recorded, name):
    path = recorded / "nist_strd" / f"{name}.dat"
    table = read_table(path)
    predictors = [f"x{k}" for k in range(1, 7)] if name == "Longley" else ["x"]
    assert (table.names, table.line(0)) == (("y", *predictors), 61)
    assert_holds(table, table.names, np.loadtxt(path, skiprows=60))


def test_pezzack(recorded):
    path = recorded / "small" / "Pezzack.txt"
    table = read_table(path)
    assert (table.names, table.time_column()) == (("Time", "Raw", "Noisy", "Accel"), "Time")
    assert_holds(table, table.names, np.loadtxt(path, skiprows=6))


def test_every_matrix_of_the_x8(recorded):
    path = recorded / "x8_uav" / "TestLog2.mat"
    table, variables = read_table(path), loadmat(path)
    expected = []
    for key, matrix in variables.items():
        if not key.startswith("__") and matrix.dtype != object:
            names = [f"{key}.{label.item()}" for label in variables[f"{key}_label"].ravel()]
            assert_holds(table.with_columns(names), names, matrix)
            expected += names
    assert list(table.names) == expected
    assert "IMU.GyrX" in expected


def test_space_station(recorded):
    path = recorded / "iss1r" / "iss.mat"
    table, variables = read_table(path), loadmat(path)
    for key in "ABCD":
        matrix = variables[key].toarray() if hasattr(variables[key], "toarray") else variables[key]
        names = [f"{key}.{k + 1}" for k in range(matrix.shape[1])]
        assert_holds(table.with_columns(names), names, matrix)
