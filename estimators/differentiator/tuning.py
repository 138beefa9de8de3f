"""Finds the chain's order and noise levels from the data.

The filter's gains depend only on the ratio of the two noise levels. So one number is searched
for, and the size of the innovations then scales both levels.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from estimators.differentiator.innovations import innovations
from estimators.differentiator.options import HIGHEST_ORDER, LOWEST_ORDER, Options
from estimators.differentiator.samples import Samples
from testbed.core.arrays import Floats

_GRID = 16
_SHORTEST_SCALE = 0.15  # Steps. Such a smoother passes through every sample.
_SAMPLES_PER_ORDER = 4


@dataclass(frozen=True)
class Tuning:
    order: int
    ratio: float
    variance: float  # Of a measurement.
    deviance: float  # -2 ln likelihood, less a constant.


def tune(samples: Samples, options: Options) -> Tuning:
    count = len(samples.measured)
    highest = min(max(count // _SAMPLES_PER_ORDER, LOWEST_ORDER), HIGHEST_ORDER)
    orders = [options.order] if options.order else range(LOWEST_ORDER, highest + 1)
    tunings = [_tune_order(samples, options, order, max(orders)) for order in orders]
    return min(tunings, key=lambda tuning: tuning.deviance)


def _tune_order(samples: Samples, options: Options, order: int, skip: int) -> Tuning:
    steps, values = samples.measured_steps, samples.measured
    given = samples.variance(options.measurement_sigma)
    density = samples.density(options.process_density, order)

    def fit(ratios: Floats) -> tuple[Floats, Floats]:
        found = innovations(steps, values, order, ratios, skip)
        variances = np.maximum(found.squares / found.count, samples.least_variance)
        if given is not None:
            variances = np.full(len(ratios), given)
        elif density is not None:
            variances = density / ratios
        deviances = found.log_variances + found.count * np.log(variances)
        return variances, deviances + found.squares / variances

    if given is not None and density is not None:
        ratio = density / given
    else:
        grid = np.linspace(np.log(_SHORTEST_SCALE), np.log(2 * steps.sum()), _GRID)
        best = fit(np.exp(-2 * order * grid))[1].argmin()
        grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, _GRID - 1)], _GRID)
        fine = np.linspace(grid[0], grid[-1], 301)
        ratio = np.exp(
            -2 * order * fine[CubicSpline(grid, fit(np.exp(-2 * order * grid))[1])(fine).argmin()]
        )
    variance, deviance = fit(np.array([ratio]))
    return Tuning(order, float(ratio), float(variance[0]), float(deviance[0]))
