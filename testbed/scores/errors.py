"""A batch of estimates set beside its truth."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from testbed.core.arrays import Floats, Indices, RunNames
from testbed.core.estimate import Estimate
from testbed.core.quantity import Quantities, Quantity, shared_positions, wrapped
from testbed.core.record import Truth
from testbed.scores.normalised import Normalised, normalise
from testbed.scores.timeline import Timeline, matching_rows, rows_of

# As shares of the largest value that a state takes in its run: a sigma that float64 cannot
# resolve, and an error that rounding can explain.
_UNRESOLVED = 2e-13
_ROUNDING = 1e-8


@dataclass(frozen=True)
class Errors:
    """Estimate minus truth for the states that both have, at the estimate's times."""

    runs: RunNames
    time: Floats
    stretch: Indices
    states: tuple[Quantity, ...]
    error: Floats  # (runs, steps, n); NaN where there is no truth
    floor: Floats  # (runs, n): a sigma below this is lost in rounding
    variance: Floats | None  # (runs, steps, n), as claimed
    normalised: Normalised | None

    @classmethod
    def between(
        cls, estimates: Estimate, truths: Truth, runs: RunNames, timeline: Timeline
    ) -> Self | None:
        states, estimated, true = shared_quantities(estimates.states, truths.states)
        if estimates.mean is None or not states:
            return None
        actual = rows_of(_columns(truths.values, true), matching_rows(estimates.time, truths.time))
        error = wrapped(_columns(estimates.mean, estimated) - actual, states)
        # Reducing along a contiguous axis is many times quicker.
        size = np.nan_to_num(np.fmax.reduce(np.abs(actual.swapaxes(1, 2), order="C"), axis=2))
        variance = normalised = None
        if estimates.covariance is not None:
            covariance = estimates.covariance
            if estimated != list(range(len(estimates.states))):
                covariance = covariance[:, :, estimated][..., estimated]
            variance = np.diagonal(covariance, axis1=2, axis2=3)
            normalised = normalise(error, covariance, _UNRESOLVED * size, _ROUNDING * size)
        stretch = timeline.stretch_of(estimates.time)
        return cls(
            runs, estimates.time, stretch, states, error, _UNRESOLVED * size, variance, normalised
        )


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
