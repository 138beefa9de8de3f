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
from testbed.scores.verdict import FALSE_ALARMS, Score, count_of, figure, not_applicable, worst_of


@dataclass(frozen=True)
class ConstantErrors:
    constants: tuple[Quantity, ...]
    squares: Floats  # (runs, c)
    variance: Floats | None  # (runs, c), as claimed; NaN for a term that was not selected
    white_variance: Floats | None

    @classmethod
    def between(cls, estimates: Estimate, truths: Truth) -> Self | None:
        constants, estimated, true = shared_quantities(estimates.constants, truths.constants)
        if estimates.constant_values is None or not constants:
            return None
        error = estimates.constant_values[:, estimated] - truths.constant_values[:, true]
        claims = (None if v is None else v[:, estimated] for v in claimed_variances(estimates))
        return cls(constants, wrapped(error, constants) ** 2, *claims)

    def over(self, variance: Floats | None) -> Ratio | None:
        """(1, 1 + c): the squared errors over these variances."""
        if variance is None:
            return None
        # An error with no variance at all is as overconfident as can be, not left out.
        return _ratio(self.squares, np.maximum(variance, self.squares / LARGEST_TERM))


def claimed_variances(estimates: Estimate) -> list[Floats | None]:
    """The variances (runs, c) of the constants, and those for white residuals."""
    selected = True if estimates.selected is None else estimates.selected
    return [
        None if matrix is None else np.where(selected, np.diagonal(matrix, 0, 1, 2), np.nan)
        for matrix in (estimates.constant_covariance, estimates.white_covariance)
    ]


@dataclass(frozen=True)
class ConstantSums(Additive):
    scatter: Ratio | None
    white_scatter: Ratio | None
    missed: Floats  # (c,): runs that left out a term that is not zero
    efficiency: EfficiencySums

    @classmethod
    def of(cls, errors: ConstantErrors, bound: Floats | None) -> Self:
        names = tuple(names_of(errors.constants))
        least = np.full(len(names), np.nan) if bound is None else bound
        claimed = None if errors.variance is None else _ratio(errors.variance, least)
        measured = _ratio(errors.squares, least)
        efficiency = EfficiencySums(names, measured, claimed, np.zeros(len(names)))
        left_out = False if errors.variance is None else np.isnan(errors.variance)
        missed = (left_out & (errors.squares > 0)).sum(axis=0, dtype=float)
        scatter, white_scatter = errors.over(errors.variance), errors.over(errors.white_variance)
        return cls(scatter, white_scatter, missed, efficiency)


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
        subject="constants' mean squared error",
        names=sums.efficiency.names,
        timeline=timeline,
        table=table,
        runs=int(headline.units),
        relative_error=relative_error_of(headline),
    ).score()
    by_name = dict(zip(sums.efficiency.names, table.value[0, 1:], strict=True))
    scatter = scatter.with_details(scatter=by_name)
    if sums.white_scatter is not None:
        scatter = _beside_white(scatter, sums.white_scatter.mean[0], sums.efficiency.names)
    if sums.missed.any():
        name, runs = sums.efficiency.names[sums.missed.argmax()], int(sums.missed.max())
        remark = f"True terms are left out, most often {name!r}, in {count_of(runs, 'run')}."
        scatter = replace(scatter, reason=f"{scatter.reason} {remark}")
    return worst_of(_by_constant(efficiency), scatter)


def _beside_white(score: Score, ratios: Floats, names: tuple[str, ...]) -> Score:
    """The verdict stays with the estimator's own claim. The other kind is there to compare."""
    remark = f"Standard errors for white residuals would give an average of {figure(ratios[0])}."
    return replace(score, reason=f"{score.reason} {remark}").with_details(
        white_value=ratios[0], white_scatter=dict(zip(names, ratios[1:], strict=True))
    )


def _by_constant(score: Score) -> Score:
    details = {key.replace("state", "constant"): value for key, value in score.details.items()}
    return replace(score, details=details)


def _ratio(squares: Floats, variance: Floats) -> Ratio:
    counted = (variance > 0) & ~np.isnan(squares)
    ratios = np.where(counted, np.minimum(squares / variance, LARGEST_TERM), 0.0)
    return Ratio.of(with_total(ratios)[:, None], with_total(counted.astype(float))[:, None])
