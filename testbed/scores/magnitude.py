"""The largest of several means that should all be zero, which whiteness and bias share."""

import numpy as np

from testbed.core.arrays import Floats
from testbed.scores.intervals import student
from testbed.scores.verdict import FALSE_PASS, Score, count_of, figure, undecided


class Magnitudes:
    """An interval for the largest |mean|. Means that are NaN are left out.

    Any one mean can raise a false alarm, so the lower end shares `risk` among them. Only the
    truly largest can slip under the upper end, so that end needs no sharing.
    """

    def __init__(self, means: Floats, errors: Floats, units: Floats, risk: float) -> None:
        sizes = np.abs(means)
        lows = sizes - student(units, risk / (2 * np.isfinite(sizes).sum())) * errors
        highs = sizes + student(units, FALSE_PASS) * errors
        self.value = float(np.nanmax(sizes))
        self.low, self.high = max(float(np.nanmax(lows)), 0.0), float(np.nanmax(highs))
        self.interval = (self.low, self.high)
        self.largest = np.unravel_index(np.nanargmax(sizes), sizes.shape)
        self.surest = np.unravel_index(np.nanargmax(lows), sizes.shape)
        self._error = float(np.nanmax(np.where(np.isnan(sizes), np.nan, errors)))

    def not_failed(
        self, finding: str, tolerated: float, excluded: float, runs: int, fewest_runs: int
    ) -> Score:
        """Pass or inconclusive, for when nothing has failed."""
        if runs >= fewest_runs and self.high < excluded:
            return Score("pass", f"{finding}, too small to matter.", self.value, self.interval)
        if runs < fewest_runs:
            doubt = f"but {count_of(runs, 'run')} cannot show that it is small"
        else:
            doubt = f"but it could be as large as {figure(self.high)}"
        # If the true means are zero, the largest found is about two standard errors.
        plausible = max(self.value - 2 * self._error, 0.0)
        to_pass, to_fail = (excluded - plausible) / 5, (plausible - tolerated) / 4
        growth = (self._error / max(to_pass, to_fail)) ** 2
        return undecided(
            f"{finding}, {doubt}.", self.value, self.interval, runs, growth, fewest_runs
        )
