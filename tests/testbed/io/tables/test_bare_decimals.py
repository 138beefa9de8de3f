from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from testbed.io.tables.bare_decimals import read_bare_decimals

pytestmark = pytest.mark.skipif(
    read_bare_decimals("1", ",") is None, reason="needs the long double of x86"
)


def assert_same_bits_as_float(cells):
    values = read_bare_decimals("\n".join(cells), ",")[:, 0]
    assert_array_equal(values.view(np.uint64), np.array(list(map(float, cells))).view(np.uint64))


@pytest.mark.parametrize("style", ["{!r}", "{:.18e}", "{:.3f}", "{:+.15E}", "{:.25f}"])
def test_random_numbers(style):
    # Enough that some quotients fall halfway between two doubles, as one in 2048 does.
    random = np.random.default_rng(1)
    values = random.normal(size=40_000) * 10.0 ** random.integers(-15, 20, size=40_000)
    assert_same_bits_as_float([style.format(value) for value in values.tolist()])


def test_edges_of_the_range():
    wholes = [2**53 + 1, 10**19, 2**64 - 1, 2**64, 2**64 + 5, 10**40]
    others = ["-0", "-0.0", "5e-324", "1e999", "1e-" + "9" * 30, "0" * 200 + "1", "1e-27", "1e-28"]
    assert_same_bits_as_float([*map(str, wholes), *others])


def test_it_takes_exactly_what_float_takes():
    for length in range(1, 6):
        for cell in map("".join, product("1.-e", repeat=length)):
            values = read_bare_decimals(f"{cell},2", ",")
            try:
                expected = float(cell)
            except ValueError:
                assert values is None, cell
            else:
                assert values.tolist() == [[expected, 2]]


def test_empty_cells_and_uneven_rows():
    nan = np.nan
    assert_array_equal(read_bare_decimals(";1e1;\n2;;", ";"), [[nan, 10, nan], [2, nan, nan]])
    assert read_bare_decimals("1,2\n3\n4,5,6", ",") is None
