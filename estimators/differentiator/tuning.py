"""Finds the chain's order and noise levels from the data.

The filter's gains depend only on the ratio of the two noise levels. So one number is searched
for, and the size of the innovations then scales both levels. That number is the logarithm of the
smoother's width in steps, ratio^(-1 / 2 order), which comes out much the same for every order.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimators.differentiator.innovations import Innovations, innovations
from estimators.differentiator.options import HIGHEST_ORDER, LOWEST_ORDER, REPORT_ORDER, Options
from estimators.differentiator.samples import Samples
from estimators.differentiator.vectors import WIDTH
from testbed.core.arrays import Floats, Indices

# Three integrators make the second derivative a random walk. They often predict a smooth signal
# a little better and yet differentiate it worse, so they must win by this much deviance.
_ROUGHNESS_PENALTY = 20.0
_SAMPLES_PER_ORDER = 3
_NARROWEST = 0.15  # Of a short step. Such a smoother passes through every sample.
_WIDEST = 2.0  # Of the record. Such a smoother fits one polynomial.
_REACH = 1.0  # Of the second grid, on each side.
_AUTOCORRELATION_LAGS = 15

# From five points of a grid to the quartic through them, at finely spaced places.
_BETWEEN = np.vander(np.linspace(-2, 2, 801), 5) @ np.linalg.inv(np.vander(np.arange(-2.0, 3)))


class Tuning(NamedTuple):
    cost: float
    order: int
    ratio: float
    variance: float  # Of a measurement.


def tune(samples: Samples, options: Options) -> Tuning:
    orders = _orders(len(samples.measured), options)
    middle, sigma, density = orders[len(orders) // 2], options.measurement_sigma, None
    variance = None if sigma is None else (sigma / samples.scale) ** 2
    if options.process_density is not None:
        density = options.process_density / samples.density_unit(middle)
    if variance is not None and density is not None:
        return Tuning(0.0, middle, density / variance, variance)
    # Orders compete on the same samples, so all skip as many as the highest needs to start.
    search = _Search(samples, options.tuning == "autocorrelation", max(orders), variance, density)
    bounds = search.bounds(middle)
    grid = np.linspace(*bounds, WIDTH)
    starts = grid[_deepest_valleys(search.costs(middle, grid)[0])]
    fits = [search.refined(order, start, _REACH, bounds) for order in orders for start in starts]
    best = min(fits, key=lambda fit: fit.cost + _ROUGHNESS_PENALTY * (fit.order == LOWEST_ORDER))
    centre = -math.log(best.ratio) / (2 * best.order)
    return search.refined(best.order, centre, 2 * _REACH / WIDTH, bounds)


def _deepest_valleys(costs: Floats) -> Indices:
    """At most two. A vibration makes one valley as signal and another as noise."""
    walled = np.pad(costs, 1, constant_values=np.inf)
    valleys = np.flatnonzero((costs < walled[:-2]) & (costs <= walled[2:]))
    return valleys[costs[valleys].argsort()[:2]]


def _orders(count: int, options: Options) -> list[int]:
    if options.order:
        return [options.order]
    highest = min(max(count // _SAMPLES_PER_ORDER, LOWEST_ORDER), HIGHEST_ORDER)
    if options.tuning == "autocorrelation":
        return [min(REPORT_ORDER, highest)]
    return list(range(LOWEST_ORDER, highest + 1))


@dataclass(frozen=True)
class _Search:
    samples: Samples
    by_autocorrelation: bool
    skip: int
    variance: float | None  # Either noise level may be given.
    density: float | None

    def bounds(self, order: int) -> tuple[float, float]:
        steps = self.samples.measured_steps
        low = math.log(_NARROWEST * np.quantile(steps, 0.1))
        high = math.log(_WIDEST * steps.sum())
        # Beside a given level, the other must still be able to account for the whole signal.
        if self.variance is not None:
            low += min(np.log(self.variance), 0) / (2 * order)
        if self.density is not None:
            high = max(high, -np.log(self.density) / (2 * order))
        return low, high

    def refined(
        self, order: int, centre: float, reach: float, bounds: tuple[float, float]
    ) -> Tuning:
        """The least cost near `centre`. The grid moves on for as long as that is at its edge."""
        low, high = bounds
        for _ in range(math.ceil((high - low) / reach)):
            grid = np.linspace(max(centre - reach, low), min(centre + reach, high), WIDTH)
            costs, variances = self.costs(order, grid)
            best = int(costs.argmin())
            centre = grid[best]
            if 0 < best < WIDTH - 1 or centre in bounds:
                break
        first = min(max(best - 2, 0), WIDTH - 5)
        places, costs, logs = np.array([grid, costs, np.log(variances)])[:, first : first + 5]
        least = _BETWEEN[(_BETWEEN @ (costs - costs[2])).argmin()]
        return Tuning(
            least @ costs, order, math.exp(-2 * order * least @ places), math.exp(least @ logs)
        )

    def costs(self, order: int, grid: Floats) -> tuple[Floats, Floats]:
        """At each point of the grid, the cost and the variance of a measurement."""
        samples, ratios = self.samples, np.exp(-2 * order * grid)
        steps, values = samples.measured_steps, samples.measured
        found = innovations(steps, values, order, ratios, self.skip, self.by_autocorrelation)
        if self.variance is not None:
            variances = np.full(WIDTH, self.variance)
        elif self.density is not None:
            variances = self.density / ratios
        else:
            variances = np.maximum(found.squares / found.count, samples.least_variance)
        if self.by_autocorrelation:
            return _autocorrelation_cost(found, samples.least_variance), variances
        deviance = found.log_variances + found.count * np.log(variances) + found.squares / variances
        return deviance, variances


def _autocorrelation_cost(found: Innovations, least_variance: float) -> Floats:
    """The logarithm of the report's J2: the sum of the innovations' squared autocovariances.

    All innovations are brought to one variance, which allows for the start and for uneven steps.
    """
    v, lags = found.normalised, range(1, min(_AUTOCORRELATION_LAGS, found.count // 2) + 1)
    total = sum((np.einsum("kl,kl->l", v[i:], v[:-i]) / (len(v) - i)) ** 2 for i in lags)
    return np.log(total + least_variance**2 / found.count) + 2 * found.log_variances / found.count
