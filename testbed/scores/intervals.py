"""Confidence intervals for means over runs. `risk` is the chance of missing on either side."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from testbed.core.arrays import Floats
from testbed.scores.sums import Ratio
from testbed.scores.verdict import FEWEST_RUNS

# A gamma distribution with a larger shape than this is a point, for our purposes.
_LARGEST_SHAPE = 1e12
_FEWEST_FOR_SPREAD = 5


class Intervals(NamedTuple):
    value: Floats
    low: Floats
    high: Floats


def student(units: Floats, tail: Floats | float) -> Floats:
    """How many standard errors leave this chance in one tail."""
    return -special.stdtrit(np.maximum(units - 1, 1), tail)


def chi_square_band(freedom: Floats, tail: Floats | float) -> tuple[Floats, Floats]:
    """Where χ²/freedom lies, but for this chance in each tail."""
    shape = np.minimum(freedom / 2, _LARGEST_SHAPE)
    return special.gammaincinv(shape, tail) / shape, special.gammainccinv(shape, tail) / shape


def mean_square_intervals(by_run: Ratio, risk: Floats | float) -> Intervals:
    """For a mean of squares, from the spread between runs.

    Such a mean is skewed, so it is taken as a scaled χ² with the measured spread. Student's t
    allows for the error in that spread. A sample that lacks its rare large runs has a low mean
    and a low spread at once, so the upper end takes the most skewed shape that the runs allow:
    a χ² that starts at the smallest of them.
    """
    few = by_run.units < FEWEST_RUNS
    tail = np.where(few, risk / 4, risk / 2)
    widened = special.ndtr(-student(by_run.units, tail))
    mean, error = by_run.mean, by_run.standard_error
    above_least = np.maximum(mean - by_run.least, 0)
    low = _scaled(mean, 2 * (mean / error) ** 2, widened).low
    high = by_run.least + _scaled(above_least, 2 * (above_least / error) ** 2, widened).high
    low, high = np.where(by_run.units >= _FEWEST_FOR_SPREAD, [low, high], np.nan)
    # However correlated Gaussian errors are in time, each run is worth one degree of freedom.
    worst_case = _scaled(mean, by_run.units, tail)
    return Intervals(
        mean,
        np.where(few, np.fmax(low, worst_case.low), low),
        np.where(few, np.fmin(high, worst_case.high), high),
    )


def independent_square_intervals(by_sample: Ratio, risk: Floats | float) -> Intervals:
    """For a mean of independent squares: χ², widened if the samples have heavier tails."""
    measured = 2 * (by_sample.mean / by_sample.standard_error) ** 2
    freedom = np.where(by_sample.units > 1, np.fmin(measured, by_sample.b), by_sample.b)
    return _scaled(by_sample.mean, freedom, risk / 2)


def relative_error_of(by_run: Ratio) -> float:
    """Of one mean square. One run shows no spread, so it gets that of a single Gaussian error."""
    return float(np.fmin(by_run.standard_error / by_run.mean, np.sqrt(2)))


def part_risks(shape: tuple[int, ...], overall: float, in_part: float) -> Floats:
    """The risk for each test in a (windows, columns) table whose first entry is the headline."""
    risks = np.full(shape, in_part / max(math.prod(shape) - 1, 1))
    risks.flat[0] = overall
    return risks


def _scaled(mean: Floats, freedom: Floats, tail: Floats | float) -> Intervals:
    # A mean of exactly zero has no spread at all.
    low, high = chi_square_band(np.where(mean == 0, np.inf, freedom), np.maximum(tail, 1e-300))
    return Intervals(mean, mean / high, mean / low)
