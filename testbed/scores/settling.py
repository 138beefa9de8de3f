"""Settling time: how long the effect of the initial error takes to stay within 2%.

One record is estimated twice, from the prior's mean and from the true initial state. The noise
is the same, so the difference is the transient alone. Each state counts in its prior sigmas.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from testbed.core.arrays import Flags, Floats
from testbed.core.estimate import Estimate
from testbed.core.model import Problem
from testbed.core.quantity import shared_positions, wrapped
from testbed.scores.intervals import student
from testbed.scores.sums import Additive, Ratio, earliest
from testbed.scores.verdict import FEWEST_RUNS, Score, count_of, figure, not_applicable

MOST_PAIRS = 64
SETTLED = 0.02
_RISK = 0.01
_AGREES = 0.05


@dataclass(frozen=True)
class TransientSums(Additive):
    squares: Ratio  # (steps,): the squared transient over its start, by run
    elapsed: Floats = earliest()  # (steps,): seconds since the prior

    @classmethod
    @np.errstate(all="ignore")
    def of(
        cls, problem: Problem, start: Floats, usual: Estimate, aided: Estimate, until: float
    ) -> Self | None:
        """For batches estimated from the prior's mean and from `start` (runs, n).

        Times from `until` on are left out.
        """
        in_estimate, in_model = shared_positions(usual.states, problem.model.states)
        if usual.mean is None or aided.mean is None or not in_model:
            return None
        states = [problem.model.states[index] for index in in_model]
        sigma = problem.prior_sigma[in_model]
        weights = np.divide(1, sigma, out=np.zeros_like(sigma), where=sigma > 0)
        initial = wrapped((problem.prior_mean - start)[:, in_model], states) * weights
        steps = int(np.searchsorted(usual.time, until))
        transient = wrapped((usual.mean - aided.mean)[:, :steps, in_estimate], states) * weights
        squares = Ratio.of((transient**2).sum(axis=2), (initial**2).sum(axis=1, keepdims=True))
        return cls(squares, usual.time[:steps] - problem.prior_time)


def judge_settling(sums: TransientSums, limit: float | None) -> Score:
    squares, pairs = sums.squares, int(sums.squares.units[0])
    if not pairs:
        return not_applicable("There is no initial error to settle from.")
    relative_error = np.where(squares.a > 0, squares.standard_error / squares.mean, 0)
    spread = np.exp(student(squares.units, _RISK / 2) * relative_error)
    value, low, high = (
        _time_after_last(~(level <= SETTLED**2), sums.elapsed)
        for level in (squares.mean, squares.mean / spread, squares.mean * spread)
    )
    end = float(sums.elapsed[-1])
    finding = (
        f"The transient stays within 2% after {value:.6g} s"
        if np.isfinite(value)
        else f"The transient is still {figure(100 * np.sqrt(squares.mean[-1]))}% of its start "
        f"when the record ends at {end:.6g} s"
    )
    interval = (min(low, end), high)

    def inconclusive(why: str) -> Score:
        return Score("inconclusive", f"{finding}{why}", value, interval)

    if limit is not None and (low > limit if np.isfinite(low) else end >= limit):
        return Score("fail", f"{finding}, but the limit is {limit:.6g} s.", value, interval)
    if not np.isfinite(value):
        return inconclusive(". A longer record would decide it.")
    if pairs < FEWEST_RUNS:
        score = inconclusive(f", from only {count_of(pairs, 'run')}. It takes {FEWEST_RUNS}.")
        return score.with_details(runs_needed=FEWEST_RUNS)
    if limit is None:
        return Score("pass", f"{finding}.", value, interval)
    if high > limit:
        return inconclusive(f", too close to the limit of {limit:.6g} s to tell.")
    return Score("pass", f"{finding}, inside the limit of {limit:.6g} s.", value, interval)


def against_prediction(sums: TransientSums, predicted: float) -> str:
    """Why the measured time is not the slowest pole's, or nothing if it is."""
    size, elapsed = np.sqrt(sums.squares.mean), sums.elapsed
    measured = _time_after_last(~(size <= SETTLED), elapsed)
    step = float(np.diff(elapsed, prepend=0.0).max())
    if not sums.squares.units[0] or not np.isfinite(predicted) or predicted <= 0:
        return ""
    if np.isinf(measured) and predicted > elapsed[-1]:
        return ""
    if abs(measured - predicted) <= max(_AGREES * predicted, step):
        return ""
    # What the slowest pole would have had to start from, to leave what is left at that time.
    last = min(int(np.searchsorted(elapsed, measured)), len(elapsed) - 1)
    start = size[last] / SETTLED ** (elapsed[last] / predicted)
    if measured < predicted:
        return (
            f"That is sooner than predicted, because no one pole dominates: the slowest carries at "
            f"most {figure(100 * start)}% of the initial error, and the rest dies faster."
        )
    return (
        "That is later than predicted, because the gain passes error between the states, and so "
        f"the slow poles act as if the initial error were {figure(start)} times as large."
    )


def _time_after_last(outside: Flags, elapsed: Floats) -> float:
    first_inside = int(np.flatnonzero(outside)[-1]) + 1 if outside.any() else 0
    return float(elapsed[first_inside]) if first_inside < len(elapsed) else np.inf
