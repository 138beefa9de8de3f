import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from scenarios import campaigns
from scenarios.structure.files.mode_tables import read_mode_tables
from testbed.errors import InputError

EXAMPLE = [Path(campaigns.__file__).with_name(f"beam_{name}.csv") for name in ("modes", "shapes")]
FREQUENCIES = "mode,frequency\n1,0.5\n2,3\n"
SHAPES = "mode,node,z\n1,10,0.1\n1,20,0.2\n2,10,0.3\n2,20,0.4\n"
Z = np.array([[0.1, 0.3], [0.2, 0.4]])


@pytest.fixture
def read(tmp_path):
    def write_and_read(frequencies=FREQUENCIES, shapes=SHAPES):
        (tmp_path / "f.csv").write_text(frequencies, encoding="utf-8")
        (tmp_path / "s.csv").write_text(shapes, encoding="utf-8")
        return read_mode_tables(tmp_path / "f.csv", tmp_path / "s.csv")

    return write_and_read


def test_the_example_is_the_closed_form_of_a_cantilever():
    beam = read_mode_tables(*EXAMPLE)
    roots = np.array([1.875104069, 4.694091133, 7.854757438, 10.99554073, 14.13716839, 17.27875953])

    def deflection(x):
        u, ratio = np.outer(x / 10, roots), (np.sinh(roots) - np.sin(roots))
        ratio /= np.cosh(roots) + np.cos(roots)
        return (np.cosh(u) - np.cos(u) - ratio * (np.sinh(u) - np.sin(u))) / math.sqrt(20)

    points, weights = np.polynomial.legendre.leggauss(40)
    fine = deflection(5 + 5 * points)
    assert_allclose(fine.T * (2 * 5 * weights) @ fine, np.eye(6), atol=1e-7)  # 2 kg/m
    assert (beam.numbers, beam.nodes) == (tuple(range(1, 7)), tuple(range(1, 11)))
    assert_allclose(beam.frequencies, math.pi * (roots / roots[0]) ** 2, rtol=1e-7)
    assert_array_equal(beam.damping, [0.01] * 6)
    x = np.arange(1.0, 11)
    assert_allclose(beam.shapes[:, 2], deflection(x), atol=1e-7)
    slope = (deflection(x + 1e-3) - deflection(x - 1e-3)) / 2e-3
    assert_allclose(beam.shapes[:, 4], -slope, atol=2e-6)  # A turn about y lowers what lies ahead.
    assert np.isnan(beam.shapes[:, [0, 1, 3, 5]]).all()


@pytest.mark.parametrize(
    "text",
    [
        FREQUENCIES,
        "frequency\n0.5\n3\n",
        "Frequency_Hz,MODE,note\n3,2,twist\n0.5,1,bend\n",
        f"frequency (rad/s)\n{math.pi}\n{6 * math.pi}\n",
        "mode;Frequency [kHz]\n1;0,0005\n2;0,003\n",
        "mode,frequency\n-,rpm\n1,30\n2,180\n",
        "frequency,damping,modal_mass,effective mass\n0.5,,,7\n3,,,8\n",
    ],
)
def test_frequencies(read, text):
    modes = read(text)
    assert (modes.numbers, modes.nodes, modes.damping) == ((1, 2), (10, 20), None)
    assert_allclose(modes.frequencies, [math.pi, 6 * math.pi], rtol=1e-15)
    assert_array_equal(modes.shapes[:, 2], Z)


def test_damping_and_mass_follow_their_modes(read):
    modes = read("mode,frequency,Damping ratio (%),Modal Mass (kg)\n2,3,2,4\n1,-1e-6,,25\n")
    assert_array_equal(modes.frequencies, [0, 6 * math.pi])
    assert_array_equal(modes.damping, [0, 0.02])
    assert_allclose(modes.shapes[:, 2], Z / [5, 2])


def test_shapes_in_any_order_with_gaps(read):
    modes = read(shapes="NODE,r2 (deg),Mode,T1\n7,180,2,1\n3.0,,2,2\n7,90,1,3\n")
    expected = np.full((2, 6, 2), np.nan)
    expected[1, 4], expected[1, 0], expected[0, 0, 1] = [math.pi / 2, math.pi], [3, 1], 2
    assert modes.nodes == (3, 7)
    assert_array_equal(modes.shapes, expected)


def test_both_tables_in_one_workbook_or_mat_file(tmp_path):
    tables = dict(zip(("modes", "shapes"), map(pd.read_csv, EXAMPLE), strict=True))
    tables["modes"].columns = ["mode", "frequency", "damping"]
    with pd.ExcelWriter(tmp_path / "beam.xlsx") as book:
        for name, table in tables.items():
            table.to_excel(book, sheet_name=name, index=False)
    savemat(tmp_path / "beam.mat", {name: table.to_dict("list") for name, table in tables.items()})
    expected = read_mode_tables(*EXAMPLE)
    for file in ("beam.xlsx", "beam.mat"):
        modes = read_mode_tables(tmp_path / f"{file}:modes", tmp_path / f"{file}:shapes")
        assert_allclose(modes.frequencies, expected.frequencies, rtol=1e-14)
        assert_allclose(modes.shapes, expected.shapes, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mode,freq\n1,1\n2,2\n", "no column 'frequency'"),
        ("mode,frequency\n1,1\n2,-2\n", "line 3, column 'frequency': the value is negative"),
        ("mode,frequency\n1,1\n2,\n", "line 3, column 'frequency': the value is missing"),
        ("mode,frequency\n1,1\n2,1e308\n", "line 3.*a finite frequency"),
        ("mode,frequency\n1,1\n2,2\n1,3\n", "line 4.*mode 1 is already in line 2"),
        ("mode,frequency\n1,1\n2.5,2\n", "line 3.*2.5, but must be a whole number"),
        (FREQUENCIES + "3,9\n", "line 4: mode 3 has no row in .*s.csv"),
        ("frequency (m)\n1\n2\n", "Use Hz or rad/s"),
        ("frequency (1/s)\n1\n2\n", "Use Hz or rad/s"),
        ("frequency,frequency_hz\n1,1\n2,2\n", "both stand for 'frequency'"),
        ("frequency,damping\n1,0.5\n2,1\n", r"line 3.*is 1, .*'damping \(%\)'"),
        ("frequency,damping\n1,0.5\n2,\n", "line 3.*missing"),
        ("frequency,damping (%)\n1,-1\n2,1\n", "line 2.*is -1, .*below 100%"),
        ("frequency,damping (1/s)\n1,0.1\n2,0.1\n", "no unit of a damping ratio"),
        ("frequency,dampng\n1,0.1\n2,0.1\n", "'dampng', but no 'damping'"),
        ("frequency,damping_pct\n1,0.1\n2,0.1\n", "'damping_pct', but no 'damping'"),
        ("frequency,mass\n1,2\n2,2\n", "'mass', but no 'modal_mass'"),
        ("frequency,modal_mass\n1,2\n2,0\n", "line 3.*a positive mass"),
    ],
)
def test_bad_frequencies(read, text, message):
    with pytest.raises(InputError, match=rf"f\.csv.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHAPES + "1,20,0.5\n", "line 6: mode 1 at node 20 is already in line 3"),
        (SHAPES + "3,20,0.5\n", "line 6: mode 3 has no row in .*f.csv"),
        (SHAPES + "1,,0.5\n", "line 6, column 'node': the value is missing"),
        (SHAPES + "1,tip,0.5\n", "line 6, column 'node'"),
        (SHAPES + "1,30,inf\n", "line 6, column 'z'.*finite"),
        (SHAPES.replace("z", "w"), "no column is named x, y, z"),
        (SHAPES.replace("node", "point"), "no column 'node'"),
        ("mode,node,x,T1\n1,1,0,1\n2,1,0,1\n", "'x', 'T1' both stand for 'x'"),
    ],
)
def test_bad_shapes(read, text, message):
    with pytest.raises(InputError, match=rf"s\.csv.*{message}"):
        read(shapes=text)


def test_a_short_table_cannot_ask_for_a_huge_array(read):
    frequencies = "frequency\n" + "".join(f"{mode}\n" for mode in range(1, 1001))
    shapes = "mode,node,z\n" + "".join(f"{node % 1000 + 1},{node},1\n" for node in range(4000))
    with pytest.raises(InputError, match="24,000,000 shape values"):
        read(frequencies, shapes)
