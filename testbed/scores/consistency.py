"""The verdict on a ratio of actual to claimed variance, which NEES, NIS and constants share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from testbed.core.arrays import Floats
from testbed.scores.intervals import Intervals
from testbed.scores.normalised import Impossible
from testbed.scores.timeline import Timeline
from testbed.scores.verdict import (
    EXCLUDED,
    FEWEST_RUNS,
    TOLERATED,
    Score,
    count_of,
    figure,
    undecided,
)

# An interval is about this many standard errors to a side once there are enough runs.
_USUAL_HALF_WIDTH = 3.2


@dataclass(frozen=True)
class Consistency:
    """`table` is (windows, 1 + names): the whole record then each stretch; jointly then by name."""

    subject: str
    names: Sequence[str]
    timeline: Timeline
    table: Intervals
    runs: int
    relative_error: float  # of the headline value
    fewest_runs: int = FEWEST_RUNS
    overconfidence_only: bool = False
    impossible: Impossible | None = None

    def score(self) -> Score:
        value, low, high = (float(part[0, 0]) for part in self.table)
        interval = (low, high)
        if self.impossible and self.impossible.count:
            reason = f"{self.impossible.first} In all, {count_of(self.impossible.count, 'sample')}"
            return Score("fail", f"{reason} could not have happened as claimed.", value, interval)
        if np.max(self._excess()) > 1:
            return Score("fail", self._failure(), value, interval)

        finding = f"The {self.subject} is {figure(value)} times what is claimed"
        is_narrow = high < EXCLUDED[1] and (low > EXCLUDED[0] or self.overconfidence_only)
        if is_narrow and self.runs >= self.fewest_runs:
            sure = "which is not overconfident" if self.overconfidence_only else "as it should be"
            return Score("pass", f"{finding}, {sure}, and no part stands out.", value, interval)
        if self.runs < self.fewest_runs:
            doubt = f"but {count_of(self.runs, 'run')} cannot show that it is right"
        else:
            doubt = f"but could be anything from {figure(low)} to {figure(high)}"
        finding, growth = f"{finding}, {doubt}.", self._growth(value)
        return undecided(finding, value, interval, self.runs, growth, self.fewest_runs)

    def _excess(self) -> tuple[Floats, Floats]:
        """The factor by which each interval lies above, and below, the tolerance. Over 1 fails."""
        over = np.nan_to_num(self.table.low / TOLERATED[1])
        under = np.nan_to_num(TOLERATED[0] / self.table.high)
        return over, np.zeros_like(under) if self.overconfidence_only else under

    def _failure(self) -> str:
        over, under = self._excess()
        overall = float(self.table.value[0, 0])
        # Overconfidence is the dangerous fault, so it is the one to name where there are both.
        excess = over if over.max() > 1 and (under[0, 0] <= 1 or overall > EXCLUDED[0]) else under
        window, column = divmod(int(excess.argmax()), excess.shape[1])
        worst = float(self.table.value[window, column])
        when = self.timeline.wording(window - 1) if window else "over the record"
        which = f"in {self.names[column - 1]!r} " if column and len(self.names) > 1 else ""
        stands_out = excess[window, column] > EXCLUDED[1] * excess[0, 0]
        if excess[0, 0] <= 1 or (stands_out and EXCLUDED[0] < overall < EXCLUDED[1]):
            return (
                f"{_attitude(worst)} {which}{when}: the {self.subject} there is {figure(worst)} "
                f"times what is claimed, although the average is {figure(overall)}."
            )
        reason = (
            f"{_attitude(overall)}: the {self.subject} is {figure(overall)} times what is "
            f"claimed, so the sigmas are off by a factor of {figure(_sigma_factor(overall))}."
        )
        if stands_out:
            reason += f" It is worst {which}{when}, at {figure(worst)} times."
        return reason

    def _growth(self, value: float) -> float:
        """How much more data shrinks the interval to where it passes or fails."""
        if not value > 0:
            return math.inf
        to_pass = min(math.log(EXCLUDED[1] / value), math.log(value / EXCLUDED[0]))
        to_fail = max(math.log(value / TOLERATED[1]), math.log(TOLERATED[0] / value))
        return (_USUAL_HALF_WIDTH * self.relative_error / max(to_pass, to_fail)) ** 2


def _attitude(ratio: float) -> str:
    return "Overconfident" if ratio > 1 else "Too cautious"


def _sigma_factor(ratio: float) -> float:
    return math.sqrt(max(ratio, 1 / ratio)) if ratio > 0 else math.inf
