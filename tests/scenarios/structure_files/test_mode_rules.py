from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from scenarios.structure.files.mode_rules import check_shape_count, with_rigid_modes_zeroed
from testbed.errors import InputError


def zeroed(frequencies):
    return with_rigid_modes_zeroed(Path("f"), np.array(frequencies, dtype=float), "row {}".format)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    ("rigid", "flexible"),
    [
        ([], [0.5]),
        ([0, 0], []),
        ([1e-6, 2e-5], [0.5, 3]),
        ([1e-13, 1e-7, 2e-7], [0.5, 3]),
        ([1e-5, 2e-5, 3e-5, 1e-4, 2e-4, 4e-4], [0.5, 3]),
        ([-2e-3, -1e-4, 3e-4, 3e-3], [0.5, 3]),
        ([-1e-6] * 4 + [2e-6] * 4, [0.5]),
        ([], [0.001, 1, 1000]),
        ([], np.geomspace(1e-4, 1e5, 30)),
        ([-1e-8, 1e-8], [0.01, 5, 30]),
        ([0] * 6, [1e-4, 50]),
        ([], [0.1, 0.1, 0.2, 0.2, 0.3, 0.3, 40]),  # On a soft suspension.
        ([], [*range(1, 9), 1e9]),  # With a mode that has almost no mass.
    ],
)
def test_only_rigid_modes_become_zero_in_any_unit_and_order(scale, rigid, flexible):
    given = scale * np.array([*flexible, *rigid])
    assert_array_equal(zeroed(given), [*given[: len(flexible)], *[0] * len(rigid)])


@pytest.mark.parametrize("frequencies", [[2, -0.1], [0, -1e-9], [1, -3, 5]])
def test_a_negative_frequency_that_may_be_real_is_refused(frequencies):
    with pytest.raises(InputError, match="row 1: the value is negative"):
        zeroed(frequencies)


def test_limits():
    assert len(zeroed([0] * 6 + [*range(1, 1001)])) == 1006
    with pytest.raises(InputError, match="1,001 flexible modes, but the limit is 1,000"):
        zeroed(range(1, 1002))
    check_shape_count(Path("f"), 3333, 1000)
    with pytest.raises(InputError, match="20,004,000 shape values, but the limit is 20,000,000"):
        check_shape_count(Path("f"), 3334, 1000)
