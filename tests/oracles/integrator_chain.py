"""A chain of integrators as one Gaussian vector, in 300-digit arithmetic.

Its covariance is written down from the integrals, and a huge prior stands for the diffuse one.
"""

from decimal import Decimal, localcontext
from math import comb, factorial

import numpy as np

_DIGITS, _PRIOR = 300, Decimal("1e100")


def _power(base, exponent):
    return base**exponent if exponent else Decimal(1)


def _covariance(order, density, s, i, t, j):
    """Of derivative i at the time s and derivative j at the time t, both since the start."""
    if s > t:
        s, i, t, j = t, j, s, i
    a, b = order - 1 - i, order - 1 - j
    # The integral of (s - u)^a (t - u)^b from 0 to s.
    driven = sum(
        comb(b, k) * _power(t - s, b - k) * s ** (a + k + 1) / (a + k + 1) for k in range(b + 1)
    )
    started = sum(
        _power(s, k - i) * _power(t, k - j) / (factorial(k - i) * factorial(k - j))
        for k in range(max(i, j), order)
    )
    return Decimal(density) * driven / (factorial(a) * factorial(b)) + _PRIOR * started


class ChainPosterior:
    """`means[m]` and `sigmas[m]` are (3, rows), given the first m + 1 values that are present."""

    def __init__(self, time, values, order, density, sigma):
        self.present = np.flatnonzero(~np.isnan(values))
        means, sigmas, self.innovations, self.innovation_variances = [], [], [], []
        with localcontext(prec=_DIGITS):
            since = [Decimal(t) - Decimal(time[0]) for t in time]
            wanted = [(t, i) for i in range(3) for t in since]
            cross = np.array(
                [[_covariance(order, density, *x, t, 0) for t in since] for x in wanted]
            )
            variance = np.array([_covariance(order, density, *x, *x) for x in wanted])
            mean = variance * 0
            for row in self.present:
                v, S = Decimal(values[row]) - mean[row], cross[row, row] + Decimal(sigma) ** 2
                gain = cross[:, row] / S
                mean, variance = mean + gain * v, variance - gain * cross[:, row]
                cross = cross - np.outer(gain, cross[row])
                means.append(mean.astype(float).reshape(3, -1))
                sigmas.append(np.sqrt(variance.astype(float)).reshape(3, -1))
                self.innovations.append(float(v))
                self.innovation_variances.append(float(S))
        self.means, self.sigmas, self._order = np.array(means), np.array(sigmas), order

    def lagged(self, lag):
        rows = np.arange(self.means.shape[2])
        seen = [np.sum(self.present <= row) + lag for row in rows]
        last = np.clip(seen, self._order, len(self.present)) - 1
        return self.means[last, :, rows].T, self.sigmas[last, :, rows].T
