"""Reduces a batch of estimates to the sums that every score needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from testbed.core.arrays import Floats, RunNames
from testbed.core.estimate import Estimate
from testbed.core.quantity import Quantity, names_of
from testbed.core.record import Truth
from testbed.scores.bias import BiasSums
from testbed.scores.bound import Bound
from testbed.scores.constant_table import ConstantTable
from testbed.scores.constants import ConstantErrors, ConstantSums
from testbed.scores.cramer_rao import EfficiencySums, bound_for
from testbed.scores.curves import ErrorCurves, SquareCurve
from testbed.scores.errors import Errors
from testbed.scores.gating import locked_out_runs
from testbed.scores.innovations import Innovations
from testbed.scores.nees import NeesSums
from testbed.scores.nis import NisSums
from testbed.scores.normalised import Impossible
from testbed.scores.precision import FULL, Precision
from testbed.scores.response import ResponseSums
from testbed.scores.runs import Failure, RunMeans, broken_runs
from testbed.scores.sample import Sample
from testbed.scores.settling import TransientSums
from testbed.scores.sums import Additive, WindowSums, earliest
from testbed.scores.timeline import Timeline
from testbed.scores.whiteness import WhitenessSums


class Bounds(Protocol):
    """A scenario's Cramér-Rao bounds."""

    def of_states(self, smoothed: bool) -> Bound | None: ...

    def of_constants(self, names: Sequence[str]) -> Floats | None: ...


@dataclass
class Tally(Additive):
    """Tallies add. The same tallies added in the same order give the same bits."""

    runs: int = 0
    failures: list[Failure] = field(default_factory=list)
    means: list[RunMeans] = field(default_factory=list)
    scored: tuple[Quantity, ...] | None = None  # the columns of the squared errors
    squared_errors: Floats | None = None  # (2, columns): the sum of the runs' means, and the count
    smoothed: bool | None = earliest()
    nees: NeesSums | None = None
    bias: BiasSums | None = None
    nis: NisSums | None = None
    whiteness: WhitenessSums | None = None
    transient: TransientSums | None = None
    efficiency: EfficiencySums | None = None
    constants: ConstantSums | None = None
    constant_table: ConstantTable | None = None
    response: ResponseSums | None = None
    error_curves: ErrorCurves | None = None
    nees_curve: SquareCurve | None = None
    nis_curve: SquareCurve | None = None
    sample: Sample | None = None

    @classmethod
    def of_failures(cls, failures: list[Failure]) -> "Tally":
        return cls(runs=len(failures), failures=failures)


def added(first: list[Tally], second: list[Tally]) -> list[Tally]:
    return [a + b for a, b in zip(first, second, strict=True)]


@np.errstate(all="ignore")
def tally_batch(
    estimates: Estimate,
    truths: Truth | None,
    runs: RunNames,
    timeline: Timeline,
    bounds: Bounds | None = None,
    *,
    unclaimed: Sequence[int] = (),
    precision: Precision = FULL,
) -> Tally:
    """`runs` names the rows of the batch. A run that holds NaN is tallied as failed.

    The exception is the variance of the states at the positions `unclaimed`.
    """
    broken = broken_runs(estimates, unclaimed)
    tally = Tally(
        len(runs), [Failure(runs[row].item(), why) for row, why in sorted(broken.items())]
    )
    if len(broken) == len(runs):
        return tally
    if broken:
        sound = np.setdiff1d(np.arange(len(runs)), list(broken))
        estimates, truths, runs = estimates[sound], truths and truths[sound], runs[sound]

    tally.smoothed, tally.scored = estimates.smoothed, ()
    squares, nees, nis = np.empty((len(runs), 0)), *np.full((2, len(runs)), np.nan)
    if truths and (errors := Errors.between(estimates, truths, runs, timeline, precision)):
        tally.scored = errors.states
        squares = _mean_squares(errors, timeline)
        nees = _tally_errors(tally, errors, timeline, bounds)
    if truths and (constants := ConstantErrors.between(estimates, truths)):
        tally.scored += constants.constants
        squares = np.hstack([squares, constants.squares])
        least = bounds.of_constants(names_of(constants.constants)) if bounds else None
        tally.constants = ConstantSums.of(constants, least)
    tally.constant_table = ConstantTable.of(estimates, truths)
    if innovations := Innovations.of(estimates, runs, timeline, precision):
        tally.failures += locked_out_runs(innovations)
        tally.whiteness = WhitenessSums.of(innovations)
        if normalised := innovations.normalised:
            tally.nis, nis = NisSums.of(innovations, normalised, timeline)
            tally.nis_curve = SquareCurve.of(normalised, estimates.time, timeline)
    tally.squared_errors = np.array([np.nansum(squares, axis=0), np.isfinite(squares).sum(axis=0)])
    tally.means = [RunMeans(runs, squares, nees, nis)]
    return tally


def _mean_squares(errors: Errors, timeline: Timeline) -> Floats:
    present = (~np.isnan(errors.error)).astype(float)
    return WindowSums(errors.error**2, present, errors.stretch, len(timeline.spans)).run_means()


def _tally_errors(
    tally: Tally, errors: Errors, timeline: Timeline, bounds: Bounds | None
) -> Floats:
    """Fill in the scores that need the truth. Returns each run's own NEES."""
    least, sampled = None, errors
    if bounds and (bound := bounds.of_states(bool(tally.smoothed))):
        if bound.is_sparse:
            sampled = errors.at(timeline.curve_rows(errors.time)[1])
        least, bound_error = bound_for(sampled, bound)
        tally.efficiency = EfficiencySums.of(sampled, least, bound_error, timeline)
    tally.error_curves = ErrorCurves.of(sampled, least, timeline)
    if not (normalised := errors.normalised):
        return np.full(len(errors.runs), np.nan)

    names, stretches = tuple(names_of(errors.states)), len(timeline.spans)
    squares = WindowSums(normalised.squares, normalised.weights, errors.stretch, stretches)
    signed = WindowSums(normalised.signed, normalised.weights[..., 1:], errors.stretch, stretches)
    impossible = Impossible.among(normalised, errors.runs, errors.time, errors.stretch, "error")
    tally.nees = NeesSums(names, squares.by_run(), impossible)
    tally.bias = BiasSums(names, signed.by_run())
    tally.nees_curve = SquareCurve.of(normalised, errors.time, timeline)
    return squares.run_means()[:, 0]
