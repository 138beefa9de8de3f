"""Bias: the largest mean error of a state, in the sigmas that the estimator claims."""

from dataclasses import dataclass

import numpy as np

from testbed.scores.magnitude import Magnitudes
from testbed.scores.sums import Additive, Ratio
from testbed.scores.timeline import Timeline
from testbed.scores.verdict import FALSE_ALARMS, FEWEST_RUNS, Score, figure, not_applicable

TOLERATED, EXCLUDED = 0.05, 0.25


@dataclass(frozen=True)
class BiasSums(Additive):
    names: tuple[str, ...]
    errors: Ratio  # (windows, n), in sigmas, by run


def judge_bias(sums: BiasSums, timeline: Timeline, fixed_truth: bool) -> Score:
    if not sums.errors.units.any():
        return not_applicable("No state has a claimed sigma to measure its error by.")
    means = sums.errors.mean
    overall = _magnitudes(sums.errors[0], FALSE_ALARMS["bias"])
    # An error that changes sign can average out, so each stretch is tested too.
    in_part = _magnitudes(sums.errors[1:], FALSE_ALARMS["bias in part"])
    (state,) = overall.surest if overall.low > TOLERATED else overall.largest
    finding = f"The mean error of {sums.names[state]!r} is {figure(means[0, state])} sigma"
    stretch, worst = in_part.surest
    worst_part = (
        f"{'it' if worst == state else f'that of {sums.names[worst]!r}'} is "
        f"{figure(means[1 + stretch, worst])} sigma {timeline.wording(int(stretch))}"
    )

    if fixed_truth:
        reason = f"{finding}. With one fixed truth, a correct estimator need not be unbiased."
        score = Score("not-applicable", reason, overall.value, overall.interval)
    elif max(overall.low, in_part.low) > TOLERATED:
        reason = f"Biased. {finding} over the record"
        reason += f", and {worst_part}." if in_part.low > max(overall.high, TOLERATED) else "."
        if overall.low <= TOLERATED:
            reason = f"Biased in part. {finding} over the record, but {worst_part}."
        score = Score("fail", reason, overall.value, overall.interval)
    else:
        runs = int(sums.errors.units.max())
        score = overall.not_failed(finding, TOLERATED, EXCLUDED, runs, FEWEST_RUNS)
    return score.with_details(by_state=dict(zip(sums.names, np.ravel(means[0]), strict=True)))


def _magnitudes(errors: Ratio, risk: float) -> Magnitudes:
    return Magnitudes(errors.mean, errors.standard_error, errors.units, risk)
