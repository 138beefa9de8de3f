"""Confidence intervals for means over runs. `risk` is the chance of missing on either side."""

from typing import NamedTuple

import numpy as np
from scipy import special

from testbed.core.arrays import Floats
from testbed.scores.sums import Ratio
from testbed.scores.verdict import FEWEST_RUNS

# A gamma distribution with a larger shape than this is a point, for our purposes.
_LARGEST_SHAPE = 1e12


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
    allows for the error in that spread.
    """
    few = by_run.units < FEWEST_RUNS
    tail = np.where(few, risk / 4, risk / 2)
    freedom = 2 * (by_run.mean / by_run.standard_error) ** 2
    spread = _scaled(by_run.mean, freedom, special.ndtr(-student(by_run.units, tail)))
    # However correlated Gaussian errors are in time, each run is worth one degree of freedom.
    worst_case = _scaled(by_run.mean, by_run.units, tail)
    return Intervals(
        by_run.mean,
        np.where(few, np.fmax(spread.low, worst_case.low), spread.low),
        np.where(few, np.fmin(spread.high, worst_case.high), spread.high),
    )


def independent_square_intervals(by_sample: Ratio, risk: Floats | float) -> Intervals:
    """For a mean of independent squares: χ², widened if the samples have heavier tails."""
    measured = 2 * (by_sample.mean / by_sample.standard_error) ** 2
    freedom = np.where(by_sample.units > 1, np.fmin(measured, by_sample.b), by_sample.b)
    return _scaled(by_sample.mean, freedom, risk / 2)


def part_risks(shape: tuple[int, ...], overall: float, in_part: float) -> Floats:
    """The risk for each test in a (windows, columns) table whose first entry is the headline."""
    risks = np.full(shape, in_part / max(np.prod(shape) - 1, 1))
    risks.flat[0] = overall
    return risks


def _scaled(mean: Floats, freedom: Floats, tail: Floats | float) -> Intervals:
    # A mean of exactly zero has no spread at all.
    low, high = chi_square_band(np.where(mean == 0, np.inf, freedom), np.maximum(tail, 1e-300))
    return Intervals(mean, mean / high, mean / low)
