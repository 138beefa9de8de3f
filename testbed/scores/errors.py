"""A batch of estimates set beside its truth."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from testbed.core.arrays import Floats, Indices, RunNames, constant_matrix
from testbed.core.estimate import Estimate
from testbed.core.quantity import Quantities, Quantity, shared_positions, wrapped
from testbed.core.record import Truth
from testbed.scores.constant_claim import normalise_quickly
from testbed.scores.normalised import Normalised
from testbed.scores.precision import Precision
from testbed.scores.timeline import Timeline, matching_rows, rows_of

# A filter that subtracts covariances leaves a residue where a variance should be zero. It shows
# as a sigma this small beside its state, with an error that is far smaller still.
RESIDUE_SIGMA, _RESIDUE_ERROR = 1e-6, 1e-3


class Matched(NamedTuple):
    """The states that an estimate and its truth both have, at the estimate's times."""

    time: Floats
    states: tuple[Quantity, ...]
    mean: Floats
    actual: Floats
    error: Floats
    covariance: Floats | None

    @classmethod
    def of(cls, estimates: Estimate, truths: Truth) -> "Matched | None":
        states, estimated, true = shared_quantities(estimates.states, truths.states)
        if estimates.mean is None or not states:
            return None
        actual = rows_of(_columns(truths.values, true), matching_rows(estimates.time, truths.time))
        mean, covariance = _columns(estimates.mean, estimated), estimates.covariance
        block = None if covariance is None else _block(covariance, estimated)
        return cls(estimates.time, states, mean, actual, wrapped(mean - actual, states), block)


@dataclass(frozen=True)
class Errors:
    """Estimate minus truth, and how each error compares with what was claimed."""

    runs: RunNames
    time: Floats
    stretch: Indices
    states: tuple[Quantity, ...]
    error: Floats  # (runs, steps, n); NaN where there is no truth
    floor: Floats  # (runs, steps, n): a sigma below this is lost in rounding
    variance: Floats | None  # (runs, steps, n), as claimed
    normalised: Normalised | None

    @classmethod
    def of(cls, matched: Matched, runs: RunNames, timeline: Timeline, precision: Precision) -> Self:
        time, states, mean, actual, error, covariance = matched
        # Reducing along a contiguous axis is many times quicker.
        size = np.nan_to_num(np.fmax.reduce(np.abs(actual.swapaxes(1, 2), order="C"), axis=2))
        # From the estimate, because a floor that went by the truth would select on the error.
        # But a wild estimate must not raise it over its own sigma.
        floor = precision.unresolved * np.minimum(np.abs(mean), 10 * size[:, np.newaxis])
        variance = normalised = None
        if covariance is not None:
            variance = np.diagonal(covariance, axis1=2, axis2=3)
            slack = precision.explained * size
            uncertain = _without_residues(error, variance, size[:, None], slack[:, None])
            normalised = normalise_quickly(uncertain, covariance, floor, slack, precision)
        stretch = timeline.stretch_of(time)
        return cls(runs, time, stretch, states, error, floor, variance, normalised)

    def at(self, rows: Indices) -> Self:
        """At some of the times, and without the normalised errors."""
        return replace(
            self,
            time=self.time[rows],
            stretch=self.stretch[rows],
            error=self.error[:, rows],
            floor=self.floor[:, rows],
            variance=None if self.variance is None else self.variance[:, rows],
            normalised=None,
        )


def _without_residues(error: Floats, variance: Floats, size: Floats, slack: Floats) -> Floats:
    """The errors, with NaN where a state is known exactly but for rounding."""
    tiny = np.abs(variance) <= (RESIDUE_SIGMA * size) ** 2
    if not tiny.any():
        return error
    rounding = np.minimum(_RESIDUE_ERROR * np.sqrt(np.abs(variance)), slack)
    return np.where(tiny & (np.abs(error) < rounding), np.nan, error)


def shared_quantities(
    estimated: Quantities, true: Quantities
) -> tuple[tuple[Quantity, ...], list[int], list[int]]:
    """What both sides have, with all that either says of it, and where it stands in each."""
    in_estimated, in_true = shared_positions(estimated, true)
    pairs = ((estimated[i], true[j]) for i, j in zip(in_estimated, in_true, strict=True))
    shared = tuple(Quantity(b.name, b.unit or a.unit, b.angle or a.angle) for a, b in pairs)
    return shared, in_estimated, in_true


def _columns(values: Floats, positions: list[int]) -> Floats:
    return values if positions == list(range(values.shape[-1])) else values[..., positions]


def _block(covariance: Floats, positions: list[int]) -> Floats:
    if positions == list(range(covariance.shape[-1])):
        return covariance
    if (matrix := constant_matrix(covariance)) is None:
        return covariance[:, :, positions][..., positions]
    block = matrix[np.ix_(positions, positions)]
    return np.broadcast_to(block, (*covariance.shape[:2], *block.shape))
