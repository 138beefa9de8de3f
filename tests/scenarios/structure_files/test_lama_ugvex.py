import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from scenarios.structure.files.lama_ugvex import read_lama_ugvex
from testbed.errors import InputError

# As gfortran 12 writes these values with (1X,A6) and (1X,8E15.8).
SAMPLE = """\
 LAMA  
 -0.20000000E-08 0.40000000E+01 0.90000000E+01
 UGVEX 
  0.10000000E+01-0.20000000E+01-0.15000000-119 0.25000000-100 0.00000000E+00 0.60000000E+01 0.70000000E+01 0.80000000E+01
 -0.90000000E+01 0.10000000E+02 0.11000000E+02 0.12000000E+02
  0.20000000E+01-0.40000000E+01-0.30000000-119 0.50000000-100 0.00000000E+00 0.12000000E+02 0.14000000E+02 0.16000000E+02
 -0.18000000E+02 0.20000000E+02 0.22000000E+02 0.24000000E+02
  0.40000000E+01-0.80000000E+01-0.60000000-119 0.10000000E-99 0.00000000E+00 0.24000000E+02 0.28000000E+02 0.32000000E+02
 -0.36000000E+02 0.40000000E+02 0.44000000E+02 0.48000000E+02
"""  # noqa: E501, W291
SHAPE = np.array([[1, -2, -1.5e-120, 2.5e-101, 0, 6], [7, 8, -9, 10, 11, 12]])
SHAPES = SHAPE[:, :, None] * [1, 2, 4]
LINES = SAMPLE.splitlines(keepends=True)


def written(eigenvalues, shapes, number="{:15.8E}", per_line=8):
    def lines(values):
        starts = range(0, len(values), per_line)
        return "".join(
            f" {''.join(map(number.format, values[s : s + per_line]))}\n" for s in starts
        )

    blocks = (lines(shapes[:, :, mode].ravel()) for mode in range(len(eigenvalues)))
    return f" LAMA\n{lines(eigenvalues)} UGVEX\n{''.join(blocks)}"


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, encoding="utf-8"):
        (tmp_path / "thesis.dat").write_bytes(text.encode(encoding))
        return read_lama_ugvex(tmp_path / "thesis.dat")

    return write_and_read


SAVED = {
    "as written": SAMPLE,
    "D": SAMPLE.replace("E+", "D+").replace("E-", "d-"),
    "blank plus": SAMPLE.replace("E+", "E "),
    "no letter": SAMPLE.replace("E+", "+0").replace("E-", "-0"),
    "no leading zero": SAMPLE.replace("-0.", " -.").replace(" 0.", "  ."),
    "full width": re.sub(r" (0\.\d{8})E", r"\g<1>0E", SAMPLE),
    "no first column": re.sub("(?m)^ ", "", SAMPLE),
    "no indent": re.sub("(?m)^ +", "", SAMPLE),
    "carriage control": re.sub("(?m)^ ", "1", SAMPLE),
    "padded": "".join(line.rstrip().ljust(133) + "\r\n" for line in LINES) + "\x1a",
    "old Mac": SAMPLE.replace("\n", "\r"),
    "no last line end": SAMPLE.rstrip(),
    "titles and gaps": f"Station v1.2\n\n{SAMPLE}END\n".replace("\n", "\n\n"),
    "no first name": "".join(LINES[1:]),
    "Unicode minus": SAMPLE.replace("-", "\u2212"),
    "tabs": written([-2e-9, 4, 9], SHAPES, "{:g}\t"),
    "commas": written([-2e-9, 4, 9], SHAPES, "{},"),
    "a node a line": written([-2e-9, 4, 9], SHAPES, " {}", 6),
    "a mode a line": written([-2e-9, 4, 9], SHAPES, " {}", 99),
    "a value a line": written([1e-9, 4, 9], SHAPES, "{}", 1).replace("\n ", "\n"),
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_ways_of_saving(read, text):
    modes = read(text)
    assert (modes.numbers, modes.nodes, modes.damping) == ((1, 2, 3), (1, 2), None)
    assert_array_equal(modes.frequencies, [0, 2, 3])
    assert_array_equal(modes.shapes, SHAPES)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(read, encoding):
    assert_array_equal(read(SAMPLE.replace("UGVEX", "Größen"), encoding).shapes, SHAPES)


@pytest.mark.parametrize(("modes", "nodes"), [(100, 114), (1, 1), (1, 3), (8, 4), (9, 1), (2, 8)])
def test_the_file_tells_its_size(read, modes, nodes):
    shapes = np.random.default_rng(0).normal(size=(nodes, 6, modes))
    frequencies = np.arange(1.0, modes + 1)
    found = read(written(frequencies**2, shapes))
    assert_array_equal(found.frequencies, frequencies)
    assert_allclose(found.shapes, shapes, rtol=5e-9, strict=True)


def test_a_file_cut_anywhere_is_refused(read):
    for length in range(2, len(SAMPLE) - 1):
        with pytest.raises(InputError, match=r"thesis\.dat"):
            read(SAMPLE[:length])


def test_a_lost_line_is_refused(read):
    for lost in range(1, len(LINES)):
        with pytest.raises(InputError, match=r"thesis\.dat, line \d"):
            read("".join(LINES[:lost] + LINES[lost + 1 :]))


def spoilt(field, by):
    return SAMPLE.replace(field, by, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (spoilt(" 0.20000000E+02", "*" * 15), "line 7, columns 17-31: .* stars"),
        (spoilt("0.20000000E+02", "0.2000O000E+02"), "line 7, columns 17-31: '0.2000O000E"),
        (spoilt("0.10000000E+01", "O.10000000E+01"), "line 4, columns 2-16: 'O.1"),
        (spoilt(" 0.10000000E+01", "NaN".rjust(15)), "line 4, columns 2-16: 'NaN' is not"),
        (spoilt("0.25000000-100", "0.25000000+400"), "line 4, columns 47-61: .* too large"),
        (SAVED["tabs"].replace("\t22\t", "\t2x\t"), "line 7, columns 9-10: '2x' is not"),
        (SAMPLE.replace(".", ","), "line 2, columns 3-8: '0,2000' has a comma"),
        (spoilt(" 0.40000000E+01", "-0.40000000E+01"), "line 2, eigenvalue 2: .* negative"),
        (spoilt(" 0.22000000E+02", " " * 15), "line 7: mode 2 has 3 values here, but mode 1 has 4"),
        (spoilt(" 0.11000000E+02", ""), "line 5: .* 11 values are not whole nodes"),
        (spoilt(" 0.90000000E+01", ""), "line 8: shape 3 begins here, but there are only 2"),
        (SAMPLE[:-2], "line 9, column 60: the file is cut short within a number"),
        ("".join(LINES[:7]), "line 7: the file is cut short after 2 whole shapes"),
        ("".join(LINES[:4]), "line 4: the shapes end after 8 values"),
        (SAMPLE * 2, "line 11: a third set of numbers"),
    ],
)
def test_faults_are_placed(read, text, message):
    with pytest.raises(InputError, match=rf"thesis\.dat, {message}"):
        read(text)
