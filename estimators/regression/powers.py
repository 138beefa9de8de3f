"""Gives back the digits that were lost when a power of one column was stored as another.

Rounding x, x², … x¹⁰ each by itself can cost a polynomial fit half of its digits, however well it
is then solved. A column that is a power of another in every row, to within rounding, is therefore
taken as that power exactly. No value changes before its 14th digit.
"""

import numpy as np

from estimators.regression.design import Design
from estimators.regression.terms import HIGHEST_DEGREE, Term
from testbed.core.arrays import Floats

# Spreadsheets keep 15 digits.
_STORED_ROUNDING = 1e-14


def restored_tails(design: Design, rows: list[int]) -> Floats:
    """The tails of these series of the design, of which the last is y."""
    tails = design.tails[rows]
    scales = design.scales[rows[:-1]]
    columns = design.series[rows[:-1]] * scales[:, np.newaxis]
    degrees = np.ones(len(columns))
    for base in columns:
        powers = _likely_powers(base, columns)
        # x⁴ is also the square of the stored x², which is itself rounded.
        for index in np.flatnonzero((powers > degrees) & (powers <= HIGHEST_DEGREE)):
            power, tail = Term("", ("x",) * int(powers[index])).values({"x": base})
            with np.errstate(invalid="ignore"):
                lost = power - columns[index] + tail
            if (np.abs(lost) <= _STORED_ROUNDING * np.abs(columns[index])).all():
                tails[index], degrees[index] = lost / scales[index], powers[index]
    return tails


def _likely_powers(base: Floats, columns: Floats) -> Floats:
    """The whole power of `base` that each column is in one telling row, or else 0."""
    sizes = np.abs(base)
    row = np.argmax(np.where(sizes == 1, 0, sizes))
    with np.errstate(divide="ignore", invalid="ignore"):
        powers = np.log(np.abs(columns[:, row])) / np.log(sizes[row])
        return np.where(np.abs(powers - np.rint(powers)) < 1e-3, np.rint(powers), 0)
