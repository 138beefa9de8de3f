"""The first runs of a case, kept whole for the diagnosis. Their size is bounded."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from testbed.core.arrays import Flags, Floats
from testbed.core.estimate import Estimate
from testbed.core.quantity import Quantity, full_turns, wrapped
from testbed.core.record import Truth
from testbed.scores.errors import shared_quantities
from testbed.scores.timeline import Timeline, matching_rows

_MOST_STATES, _MOST_CHANNELS = 24, 12
_MOST_RUNS, _FEWEST_RUNS = 256, 48
_MOST_SAMPLES, _MOST_NUMBERS, _MOST_STEPS = 50_000, 2_000_000, 4000
_ARRAYS = ("innovation", "S", "R", "mean", "P", "error", "long_way")


@dataclass(frozen=True)
class Sample:
    """Each array is (runs, steps, …). The states are absent if they are many, or are smoothed."""

    time: Floats
    has_start: bool  # whether it begins where the record does
    most_runs: int
    channels: tuple[Quantity, ...]
    innovation: Floats  # NaN where missing or rejected
    S: Floats
    R: Floats | None = None  # its diagonal, if a table gives it
    states: tuple[Quantity, ...] = ()
    mean: Floats | None = None  # with angles unwrapped
    P: Floats | None = None
    error: Floats | None = None  # truth minus estimate
    long_way: Flags | None = None  # where an angle's innovation was given with a turn too many

    @classmethod
    def of(
        cls,
        estimates: Estimate,
        truths: Truth | None,
        timeline: Timeline,
        runs_before: int,
        all_runs: int,
        R: Floats | None = None,
        has_whole_covariance: bool = True,
    ) -> Self | None:
        """None if there is nothing to keep, or if earlier runs have filled the sample."""
        v, S, P = estimates.innovation, estimates.innovation_covariance, estimates.covariance
        scored = np.flatnonzero(timeline.stretch_of(estimates.time) >= 0)
        if v is None or S is None or not len(scored) or v.shape[-1] > _MOST_CHANNELS:
            return None
        n, m = len(estimates.states), v.shape[-1]
        has_states = P is not None and has_whole_covariance and n <= _MOST_STATES
        has_states &= not estimates.smoothed
        samples = min(_MOST_SAMPLES, _MOST_NUMBERS // ((n * has_states + 1) ** 2 + m**2))
        steps = min(len(scored), samples // min(all_runs, _FEWEST_RUNS), _MOST_STEPS)
        most_runs = min(samples // steps, _MOST_RUNS)
        if runs_before >= most_runs:
            return None
        at = np.s_[: most_runs - runs_before, scored[0] : scored[0] + steps]
        v, given = wrapped(v[at], estimates.channels), v[at]
        sample = cls(
            estimates.time[at[1]],
            bool(scored[0] == 0),
            most_runs,
            tuple(estimates.channels),
            v.copy() if estimates.gated is None else np.where(estimates.gated[at], np.nan, v),
            S[at].copy(),
            None if R is None else R[at].copy(),
            long_way=np.abs(v - given) > 0 if full_turns(estimates.channels).any() else None,
        )
        if not has_states or P is None or estimates.mean is None:
            return sample
        states, mean = tuple(estimates.states), estimates.mean[at].copy()
        error = None
        if truths is not None:
            shared, _, in_truth = shared_quantities(states, truths.states)
            rows = matching_rows(sample.time, truths.time)
            if len(shared) == n and (rows >= 0).all():
                states = shared
                error = wrapped(truths.values[at[0], rows][..., in_truth] - mean, states)
        for index, turn in enumerate(full_turns(states)):
            if turn:
                mean[..., index] = np.unwrap(mean[..., index], period=turn)
        return replace(sample, states=states, mean=mean, P=P[at].copy(), error=error)

    def __add__(self, later: Self) -> Self:
        """Runs with other times or quantities cannot join."""
        same = (self.states, self.channels) == (later.states, later.channels)
        same &= all((getattr(self, a) is None) == (getattr(later, a) is None) for a in _ARRAYS)
        if not same or not np.array_equal(self.time, later.time) or self.is_full:
            return self
        joined: dict[str, Any] = {
            name: np.concatenate([own, getattr(later, name)])[: self.most_runs]
            for name in _ARRAYS
            if (own := getattr(self, name)) is not None
        }
        return replace(self, **joined)

    @property
    def is_full(self) -> bool:
        return len(self.innovation) >= self.most_runs

    def part(self, runs: object = slice(None), steps: int | None = None) -> Self:
        arrays = {name: getattr(self, name) for name in _ARRAYS}
        kept = {name: a[runs][:, :steps] for name, a in arrays.items() if a is not None}
        return replace(self, time=self.time[:steps], **kept)
