"""Cramér-Rao consistency: the mean squared error over its bound, which is 1 at best.

An estimator may do worse than the bound. It can neither do better nor rightly claim to.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from testbed.core.arrays import Floats
from testbed.core.quantity import names_of, shared_positions
from testbed.scores.bound import Bound
from testbed.scores.errors import Errors, Matched
from testbed.scores.intervals import Intervals, mean_square_intervals, part_risks, relative_error_of
from testbed.scores.sums import Additive, Ratio, WindowSums, largest
from testbed.scores.timeline import Timeline, matching_rows, rows_of
from testbed.scores.verdict import (
    EXCLUDED,
    FALSE_ALARMS,
    FEWEST_RUNS,
    TOLERATED,
    Score,
    count_of,
    figure,
    not_applicable,
    undecided,
)

# The bound may be too high by this many of its own standard errors.
_BOUND_MARGIN = 3.0


@dataclass(frozen=True)
class EfficiencySums(Additive):
    """Variances over the bound: (windows, 1 + n), all states together and then each."""

    names: tuple[str, ...]
    measured: Ratio
    claimed: Ratio | None
    bound_error: Floats = largest()  # (n,)

    @classmethod
    def of(cls, errors: Errors, least: Floats, bound_error: Floats, timeline: Timeline) -> Self:
        """`least` and `bound_error` are what `bound_for` gives."""
        counted = (least > errors.floor**2) & ~np.isnan(errors.error)

        def over_bound(variances: Floats) -> Ratio:
            known = counted & ~np.isnan(variances)
            ratios = with_total(np.where(known, variances / least, 0.0))
            weights = with_total(known.astype(float))
            return WindowSums(ratios, weights, errors.stretch, len(timeline.spans)).by_run()

        claimed = None if errors.variance is None else over_bound(errors.variance)
        return cls(
            tuple(names_of(errors.states)), over_bound(errors.error**2), claimed, bound_error
        )


def bound_for(errors: Errors | Matched, bound: Bound) -> tuple[Floats, Floats]:
    """The bound (steps, n) at the errors' times and states, NaN where unknown, and its error."""
    in_errors, in_bound = shared_positions(errors.states, bound.states)
    variance = rows_of(bound.variance[np.newaxis], matching_rows(errors.time, bound.time))[0]
    least = np.full((len(errors.time), len(errors.states)), np.nan)
    relative_error = np.zeros(len(errors.states))
    least[:, in_errors] = variance[:, in_bound]
    relative_error[in_errors] = bound.relative_error[in_bound]
    return least, relative_error


def judge_efficiency(sums: EfficiencySums, timeline: Timeline, fixed_truth: bool) -> Score:
    headline = sums.measured[0, 0]
    runs = int(headline.units)
    if not runs:
        return not_applicable("The bound is zero or unknown for everything that is estimated.")
    # Only the upper ends can fail, so each interval may have twice its share of the risk.
    risk = FALSE_ALARMS["cramer_rao"]
    risks = part_risks(sums.measured.a.shape, risk, risk / 2)
    measured = mean_square_intervals(sums.measured, risks)
    value, low, high = (float(part[0, 0]) for part in measured)
    details = {"by_state": dict(zip(sums.names, measured.value[0, 1:], strict=True))}
    finding = f"The mean squared error is {figure(value)} times the bound"
    if fixed_truth:
        reason = f"{finding}, which need not hold for one fixed truth."
        return Score("not-applicable", reason, value, (low, high), details)

    faults = []
    if where := _below_bound(measured, sums, timeline):
        faults.append(
            f"Too good to be true: the mean squared error is {where}. The estimator knows "
            "something that the scenario does not give it."
        )
    if sums.claimed and (
        where := _below_bound(mean_square_intervals(sums.claimed, risks), sums, timeline)
    ):
        faults.append(f"It claims more than any estimator can know: its variance is {where}.")
    if faults:
        return Score("fail", " ".join(faults), value, (low, high), details)

    if runs >= FEWEST_RUNS and low > EXCLUDED[0]:
        if low > TOLERATED[1]:
            remark = "so a better estimator may exist"
        else:
            remark = "so little is lost" if high < EXCLUDED[1] else "and not below it"
        return Score("pass", f"{finding}, {remark}.", value, (low, high), details)
    doubt = f"but {count_of(runs, 'run')} cannot show that it is not below it"
    room = max(math.log(value / EXCLUDED[0]), math.log(TOLERATED[0] / value)) if value else 1.0
    growth = (3.5 * relative_error_of(headline) / room) ** 2
    score = undecided(f"{finding}, {doubt}.", value, (low, high), runs, growth)
    return score.with_details(**details)


def _below_bound(table: Intervals, sums: EfficiencySums, timeline: Timeline) -> str | None:
    """Words for the part that is most surely below the bound, if any is."""
    margin = 1 + _BOUND_MARGIN * np.array([sums.bound_error.mean(), *sums.bound_error])
    highs = np.nan_to_num(table.high * margin, nan=np.inf)
    if highs.min() >= TOLERATED[0]:
        return None
    window, column = divmod(int(highs.argmin()), highs.shape[1])
    if highs[0, 0] < TOLERATED[0]:
        return f"{figure(table.value[0, 0])} times the bound"
    which = f" for {sums.names[column - 1]!r}" if column else ""
    when = f" {timeline.wording(window - 1)}" if window else ""
    return f"{figure(table.value[window, column])} times the bound{which}{when}"


def with_total(values: Floats) -> Floats:
    """(..., n) with the sum over n put in front."""
    result = np.zeros((*values.shape[:-1], 1 + values.shape[-1]))
    result[..., 1:] = values
    for column in range(values.shape[-1]):
        result[..., 0] += values[..., column]
    return result
