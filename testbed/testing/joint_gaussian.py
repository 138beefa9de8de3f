"""Filtering and smoothing by brute force, in 120-digit arithmetic.

All states and measurements of a run form one Gaussian vector, which is conditioned on one
measurement after another. There is no recursion in time, no gain and no factorisation.
"""

from decimal import Decimal, localcontext
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from testbed.core.arrays import Floats, Indices
from testbed.testing.systems import LinearSystem
from testbed.testing.van_loan import van_loan

_Exact = NDArray[Any]  # of Decimals
_Marginal = tuple[_Exact, _Exact, _Exact]  # mean, covariance and the square of the scale

_DIGITS = 120
# A variance that has fallen by this factor is what rounding left of an exact zero.
_ZERO = Decimal("1e-80")
# Beside a large mean, float64 cannot resolve a billionth of a small sigma.
_SHARE_OF_MEAN = 1e-3


class Moments(NamedTuple):
    mean: Floats  # (steps, n)
    covariance: Floats  # (steps, n, n)
    # (steps, n): each sigma. For a quantity known exactly, its sigma before any measurement.
    scale: Floats

    def error(self, mean: Floats, covariance: Floats) -> float:
        """The largest difference, relative to each quantity's own scale. NaN must match NaN."""
        if not np.array_equal(np.isnan(mean), np.isnan(self.mean)):
            return np.inf
        relative = (mean - self.mean) / (self.scale + _SHARE_OF_MEAN * np.abs(self.mean))
        products = self.scale[:, :, None] * self.scale[:, None, :]
        in_mean = np.abs(relative[~np.isnan(self.mean)]).max(initial=0)
        return np.max([in_mean, np.abs((covariance - self.covariance) / products).max()])

    def variance_error(self, variances: Floats) -> float:
        exact = np.diagonal(self.covariance, axis1=1, axis2=2)
        return np.abs((variances - exact) / self.scale**2).max()


class Posterior(NamedTuple):
    # given[j][k]: the marginal of state k given the measurements up to j, for k ≤ j
    given: list[list[_Marginal]]
    innovations: Moments

    def lagged(self, lag: int) -> Moments:
        """Each state given the measurements up to `lag` steps later."""
        last = len(self.given) - 1
        return _moments([self.given[min(step + lag, last)][step] for step in range(last + 1)])

    @property
    def filtered(self) -> Moments:
        return self.lagged(0)

    @property
    def smoothed(self) -> Moments:
        return self.lagged(len(self.given))

    def filter_error(self, estimate: Any) -> float:
        """The largest error in a filter's mean, covariance, innovation and its covariance."""
        return np.max(
            [
                self.filtered.error(estimate.mean, estimate.covariance),
                self.innovations.error(estimate.innovation, estimate.innovation_covariance),
            ]
        )


def joint_gaussian(system: LinearSystem) -> Posterior:
    """F and H may each be a stack of matrices, one for each row of the record."""
    with localcontext(prec=_DIGITS):
        mean, covariance = _joint(system)
        before = np.diag(covariance).copy()
        (steps, m), n = system.y.shape, len(system.P0)
        states, channels = np.split(np.arange(len(mean)).reshape(steps, n + m), [n], axis=1)

        def marginal(rows: Indices) -> _Marginal:
            variances = np.diag(covariance)[rows]
            scale = np.where(variances > _ZERO * before[rows], variances, before[rows])
            return mean[rows], covariance[np.ix_(rows, rows)], np.where(scale > 0, scale, 1)

        predicted, given = [], []
        for step in range(steps):
            predicted.append(marginal(channels[step]))
            for row, value in zip(channels[step], system.y[step], strict=True):
                if not np.isnan(value) and covariance[row, row] > _ZERO * before[row]:
                    slope = covariance[row] / covariance[row, row]
                    mean = mean + slope * (Decimal(value) - mean[row])
                    covariance = covariance - np.outer(slope, covariance[row])
            given.append([marginal(rows) for rows in states[: step + 1]])
    outputs = _moments(predicted)
    innovations = outputs._replace(mean=system.y - outputs.mean)
    return Posterior(given, innovations)


def _joint(system: LinearSystem) -> tuple[_Exact, _Exact]:
    """The mean and covariance of (x[1], y[1], x[2], y[2], …) before anything is measured."""
    (steps, m), n = system.y.shape, len(system.P0)
    H, R = _exact(np.broadcast_to(system.H, (steps, m, n))), _exact(system.R)
    mean: list[Decimal] = []
    covariance = _exact(np.zeros((steps * (n + m),) * 2))
    x, P, with_earlier = _exact(system.x0), _exact(system.P0), _exact(np.zeros((n, 0)))
    for step, dt in enumerate(np.diff(system.time, prepend=system.prior_time)):
        observe = np.vstack([_exact(np.eye(n)), H[step]])
        for F, B, Q in _transitions(system, step, dt):
            x, P = F @ x + B @ _exact(system.u[step]), F @ P @ F.T + Q
            with_earlier = F @ with_earlier
        start, end = step * (n + m), (step + 1) * (n + m)
        with_earlier = np.hstack([with_earlier, P @ observe.T])
        covariance[start:end, :end] = observe @ with_earlier
        covariance[:start, start:end] = covariance[start:end, :start].T
        covariance[start + n : end, start + n : end] += R
        mean.extend(observe @ x)
    return np.array(mean), covariance


def _transitions(system: LinearSystem, step: int, dt: float) -> list[list[_Exact]]:
    matrices = system.F[step] if system.F.ndim == 3 else system.F, system.B, system.Q
    if system.step is None:
        return [[_exact(matrix) for matrix in van_loan(*matrices, dt)]]
    return [[_exact(matrix) for matrix in matrices]] * round(dt / system.step)


def _exact(array: Floats) -> _Exact:
    return np.frompyfunc(Decimal, 1, 1)(np.asarray(array, float))


def _moments(marginals: list[_Marginal]) -> Moments:
    mean, covariance, variance = (np.array(part, float) for part in zip(*marginals, strict=True))
    return Moments(mean, covariance, np.sqrt(variance))
