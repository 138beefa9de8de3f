"""Intervals for the ratio of a new mean of squares to an old one.

The spread of the ratio's logarithm comes from the jackknife. So a ratio that rests on one wild
run has a spread as large as itself, and a factor that all runs share has none.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from testbed.core.arrays import Flags, Floats
from testbed.scores.intervals import student

FEWEST_COMPARED = 3
POWER = 0.9
# Beside the largest square, this stands for zero, which has no logarithm.
_NOTHING = 1e-60
_LEAST_VARIANCE = 1e-12


class Ratios(NamedTuple):
    """New over old, for each column and then jointly. The last three are NaN with too few runs."""

    value: Floats
    low: Floats
    high: Floats
    detectable: Floats  # the true ratio at which `low` exceeds 1 with the chance POWER


class _Sample(NamedTuple):
    log_mean: Floats  # (columns + 1,)
    shifts: Floats  # (runs, columns + 1): what leaving out each run does to it
    runs: Floats


@np.errstate(all="ignore")
def ratios(
    old: Floats, new: Floats, is_paired: bool, risk: Floats | float, joined: Flags | None = None
) -> Ratios:
    """For samples (runs, columns), with NaN where a run has no figure.

    `risk` is the chance that an interval lies above the true ratio, and likewise below it. The
    joint ratio is the geometric mean over the columns `joined`, so that units do not matter.
    """
    scale = np.fmax(np.fmax.reduce(old), np.fmax.reduce(new))
    scale = np.where(scale > 0, scale, 1.0)
    joined = np.ones(len(scale), bool) if joined is None else joined
    before, after = _sample(old / scale, joined), _sample(new / scale, joined)
    if is_paired:
        variance = _variance(after.shifts - before.shifts, before.runs)
        down = up = student(before.runs, risk) * np.sqrt(variance)
    else:
        variance, down, up = _independent(before, after, risk)
    change = after.log_mean - before.log_mean
    change = np.where(np.minimum(before.runs, after.runs) >= 1, change, np.nan)
    down, up = np.where(np.minimum(before.runs, after.runs) >= FEWEST_COMPARED, [down, up], np.nan)
    reach = down + special.ndtri(POWER) * np.sqrt(variance)
    return Ratios(*np.exp([change, change - down, change + up, reach]))


def _sample(squares: Floats, joined: Flags) -> _Sample:
    known = ~np.isnan(squares)
    squares = np.where(known, np.maximum(squares, _NOTHING), 0.0)
    runs, total = known.sum(axis=0), squares.sum(axis=0)
    rest = np.maximum(1 - squares / total, np.finfo(float).eps)
    shifts = np.where(known, np.log(rest * runs / (runs - 1)), 0.0)
    log_mean = np.log(total / runs)
    return _Sample(
        np.append(log_mean, log_mean[joined].sum() / joined.sum()),
        np.column_stack([shifts, shifts[:, joined].sum(axis=1) / joined.sum()]),
        np.append(runs, runs[joined].min() if joined.any() else 0).astype(float),
    )


def _variance(shifts: Floats, runs: Floats) -> Floats:
    scatter = (shifts**2).sum(axis=0) - shifts.sum(axis=0) ** 2 / runs
    return np.maximum(scatter, 0) * (runs - 1) / runs


def _independent(old: _Sample, new: _Sample, risk: Floats | float) -> tuple[Floats, Floats, Floats]:
    """The variance, and the interval's reach down and up.

    Each mean is taken as a scaled χ², so their ratio as an F, widened by Student's t. A small
    sample often lacks its rare large runs, so it is given at least the spread of both together.
    """
    spreads = [_variance(each.shifts, each.runs) * each.runs for each in (old, new)]
    freedom = old.runs + new.runs - 2
    pooled = (spreads[0] * (old.runs - 1) + spreads[1] * (new.runs - 1)) / freedom
    before, after = (
        np.where(own.runs < other.runs, np.maximum(spread, pooled), spread) / own.runs
        + _LEAST_VARIANCE
        for spread, own, other in ((spreads[0], old, new), (spreads[1], new, old))
    )
    tail = np.maximum(special.ndtr(-student(freedom + 1, risk)), 1e-300)
    down, up = (
        -np.log(special.fdtri(2 / a, 2 / b, tail)) for a, b in ((before, after), (after, before))
    )
    return before + after, down, up
