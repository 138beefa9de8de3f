"""Cramér-Rao consistency of estimated constants: their scatter, their sigmas and their bound."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from testbed.core.arrays import Floats
from testbed.core.estimate import Estimate
from testbed.core.quantity import Quantity, names_of, wrapped
from testbed.core.record import Truth
from testbed.scores.consistency import Consistency
from testbed.scores.cramer_rao import EfficiencySums, judge_efficiency, with_total
from testbed.scores.errors import shared_quantities
from testbed.scores.intervals import mean_square_intervals, part_risks, relative_error_of
from testbed.scores.sums import LARGEST_TERM, Additive, Ratio
from testbed.scores.timeline import Timeline
from testbed.scores.verdict import FALSE_ALARMS, Score, not_applicable, worst_of


@dataclass(frozen=True)
class ConstantErrors:
    constants: tuple[Quantity, ...]
    squares: Floats  # (runs, c)
    variance: Floats | None  # (runs, c), as claimed

    @classmethod
    def between(cls, estimates: Estimate, truths: Truth) -> Self | None:
        constants, estimated, true = shared_quantities(estimates.constants, truths.constants)
        if estimates.constant_values is None or not constants:
            return None
        error = estimates.constant_values[:, estimated] - truths.constant_values[:, true]
        covariance = estimates.constant_covariance
        variance = None if covariance is None else covariance[:, estimated, estimated]
        return cls(constants, wrapped(error, constants) ** 2, variance)


@dataclass(frozen=True)
class ConstantSums(Additive):
    scatter: Ratio | None  # (1, 1 + c): squared errors over the reported variances
    efficiency: EfficiencySums

    @classmethod
    def of(cls, errors: ConstantErrors, bound: Floats | None) -> Self:
        names = tuple(names_of(errors.constants))
        least = np.full(len(names), np.nan) if bound is None else bound
        scatter = claimed = None
        if errors.variance is not None:
            # An error with no variance at all is as overconfident as can be, not left out.
            variance = np.maximum(errors.variance, errors.squares / LARGEST_TERM)
            scatter, claimed = _ratio(errors.squares, variance), _ratio(errors.variance, least)
        measured = _ratio(errors.squares, least)
        return cls(scatter, EfficiencySums(names, measured, claimed, np.zeros(len(names))))


def judge_constants(sums: ConstantSums, timeline: Timeline) -> Score:
    """Against the bound where it is known, and the reported sigmas against the scatter."""
    efficiency = judge_efficiency(sums.efficiency, timeline, fixed_truth=False)
    if sums.scatter is None or not sums.scatter.units.any():
        if efficiency.verdict == "not-applicable":
            return not_applicable("The constants have neither sigmas nor a known bound.")
        return _by_constant(efficiency)
    risk, headline = FALSE_ALARMS["constants"] / 2, sums.scatter[0, 0]
    table = mean_square_intervals(sums.scatter, part_risks(sums.scatter.a.shape, risk, risk))
    scatter = Consistency(
        subject="squared scatter of the constants",
        names=sums.efficiency.names,
        timeline=timeline,
        table=table,
        runs=int(headline.units),
        relative_error=relative_error_of(headline),
    ).score()
    by_name = dict(zip(sums.efficiency.names, table.value[0, 1:], strict=True))
    return worst_of(_by_constant(efficiency), scatter.with_details(scatter=by_name))


def _by_constant(score: Score) -> Score:
    details = {key.replace("state", "constant"): value for key, value in score.details.items()}
    return replace(score, details=details)


def _ratio(squares: Floats, variance: Floats) -> Ratio:
    counted = np.broadcast_to(variance > 0, squares.shape)
    ratios = np.where(counted, np.minimum(squares / variance, LARGEST_TERM), 0.0)
    return Ratio.of(with_total(ratios)[:, None], with_total(counted.astype(float))[:, None])
