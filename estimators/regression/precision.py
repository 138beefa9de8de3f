"""Products with more digits than a float holds, in plain float arithmetic.

The error-free product is Dekker's (1971). The matrix product splits its factors as in Ozaki,
Ogita, Oishi and Rump (2012), so that BLAS does the work and its main part is exact.
"""

import numpy as np

from testbed.core.arrays import Floats

_SPLITTER = 2.0**27 + 1
_BLOCK = 4096


def product_error(a: Floats, b: Floats) -> Floats:
    """What rounding takes from a * b."""
    (a_high, a_low), (b_high, b_low) = _halves(a), _halves(b)
    return a_high * b_high - a * b + a_high * b_low + a_low * b_high + a_low * b_low


def accurate_combinations(weights: Floats, series: Floats, tails: Floats) -> Floats:
    """weights @ (series + tails), right even if seven digits cancel. |series| is at most 1."""
    bits = (52 - len(series).bit_length()) // 2
    _, exponents = np.frexp(np.abs(weights).max(axis=1, keepdims=True))
    coarse_weights = _rounded(weights, np.ldexp(1.0, exponents - bits))
    result = np.empty((len(weights), series.shape[1]))
    for start in range(0, series.shape[1], _BLOCK):
        block = np.s_[:, start : start + _BLOCK]
        coarse = _rounded(series[block], 2.0**-bits)
        fine = series[block] - coarse + tails[block]
        result[block] = coarse_weights @ coarse
        result[block] += (weights - coarse_weights) @ coarse + weights @ fine
    return result


def _halves(values: Floats) -> tuple[Floats, Floats]:
    stretched = _SPLITTER * values
    high = stretched - (stretched - values)
    return high, values - high


def _rounded(values: Floats, step: Floats | float) -> Floats:
    return np.rint(values / step) * step
