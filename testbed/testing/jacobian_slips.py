"""Names the likely slip behind a wrong element of a Jacobian, from its values at all points."""

import math
from collections.abc import Iterator

import numpy as np

from testbed.core.arrays import Floats
from testbed.testing.jacobian_points import Comparison

# Loose enough for a constant typed with three digits, such as 57.3.
_SAME = 1e-3
_FACTORS = {
    2.0: "2",
    3.0: "3",
    180 / math.pi: "57.3, as between degrees and radians",
    2 * math.pi: "2π, as between Hz and rad/s",
    1 / 0.3048: "3.281, as between feet and metres",
    1000.0: "1000",
}


def is_transposed(found: Comparison) -> bool:
    is_square = found.given.shape[1] == found.given.shape[2] > 1
    return is_square and _same(found.given.mT, found.right, found.margin)


def slip(found: Comparison, i: int, j: int, rows: list[str], columns: list[str]) -> str:
    given, right, is_wrong = found.given[:, i, j], found.right[:, i, j], found.is_wrong[:, i, j]
    if not np.isfinite(given[is_wrong]).all():
        return "it is not finite, though the function has a slope there"
    for k, c in _other_places(found, i, j):
        is_swap = _same(found.given[:, k, c], right, found.margin[:, i, j])
        if is_swap and _same(given, found.right[:, k, c], found.margin[:, k, c]):
            how = "transposed" if (k, c) == (j, i) else "swapped"
            if not _same(given, -right):
                return f"it is {how} with [{rows[k]}, {columns[c]}]"
    # A factor or a sign cannot show where the derivative is zero.
    counts = is_wrong | (given != 0)
    cause = _cause(given[is_wrong], right[is_wrong], found.x[is_wrong], i == j, columns)
    is_gross = (np.abs(given - right) > 0.1 * np.abs(right))[is_wrong].all()
    if is_gross and (counts & ~is_wrong & ~found.is_unresolved[:, i, j]).sum() > 1:
        return f"{cause}; it is right at other points, so look at a branch or a quadrant"
    return cause


def _cause(given: Floats, right: Floats, x: Floats, is_diagonal: bool, columns: list[str]) -> str:
    if not right.any():
        return "the output does not depend on this variable here"
    if not given.any():
        return "the element is missing"
    if _same(given, -right):
        return "the sign is wrong"
    ratio, lack = given / right, right - given
    if is_diagonal and _same(np.abs(lack), 1.0) and _same(lack, lack[0]):
        side = "lacks" if lack[0] > 0 else "has an extra"
        return f"it {side} 1, as when dx/dt and the next state are confused"
    sign = "the sign is wrong, and " if ratio[0] < 0 else ""
    for factor, name in _FACTORS.items():
        for power, side in ((1, "large"), (-1, "small")):
            if _same(np.abs(ratio), factor**power) and _same(ratio, ratio[0]):
                return f"{sign}it is too {side} by a factor of {name}"
    if _same(ratio, 1.0):
        share = np.abs(ratio - 1).max()
        return f"it is off by {share:.1e} of itself: a rounded constant, or a small missing term"
    if not _same(right, right[0]):
        if _same(ratio, ratio[0]):
            return f"it is {ratio[0]:.4g} times the right value: a constant factor is wrong"
        if _same(lack, lack[0]):
            return f"a constant term of {lack[0]:.4g} is missing"
    for name, values in zip(columns, x.T, strict=True):
        for power, how in ((1, "has an extra"), (-1, "lacks a")):
            if not _same(values, values[0]) and _same(ratio, values**power):
                return f"it {how} factor of {name}"
    if _same(ratio, ratio[0]):
        return f"it is {ratio[0]:.4g} times the right value, or a term of {lack[0]:.4g} is missing"
    return "a term is missing or wrong, since no constant factor explains it"


def _other_places(found: Comparison, i: int, j: int) -> Iterator[tuple[int, int]]:
    """The wrong elements with which this one may have changed places, its mirror image first."""
    m, n = found.is_wrong.shape[1:]
    places = [(j, i)] * (m == n) + [(i, c) for c in range(n)] + [(k, j) for k in range(m)]
    return (place for place in places if place != (i, j) and found.is_wrong[:, *place].any())


def _same(first: Floats, second: Floats | float, margin: Floats | float = 0.0) -> bool:
    return bool((np.abs(first - second) <= _SAME * np.abs(second) + margin).all())
