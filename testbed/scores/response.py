"""Errors as shares of a structure's own motion, so that an estimate of zero scores 1.

By state this is the index J of Jackson's thesis. The response error is that of the whole
structure, in which a mode that is not estimated counts in full.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from testbed.core.arrays import Flags, Floats
from testbed.core.estimate import Estimate
from testbed.core.quantity import shared_positions
from testbed.core.record import Truth
from testbed.linear.modes import ModalModel
from testbed.scores.intervals import student
from testbed.scores.sums import LARGEST_TERM, Additive, Ratio
from testbed.scores.timeline import Timeline

_RISK = 0.01


@dataclass(frozen=True)
class ResponseSums(Additive):
    names: tuple[str, ...]
    shares: Ratio  # (1 + names,), by run: the whole response, and then each state

    @classmethod
    @np.errstate(all="ignore")
    def of(
        cls, model: ModalModel, estimates: Estimate, truths: Truth, runs: Flags, timeline: Timeline
    ) -> Self | None:
        """Over the scored times of these runs."""
        if estimates.mean is None or not np.array_equal(estimates.time, truths.time):
            return None
        in_estimate, in_truth = shared_positions(estimates.states, truths.states)
        first, last = np.flatnonzero(timeline.stretch_of(truths.time) >= 0)[[0, -1]]
        sums = np.zeros((2, len(runs), 1 + len(in_truth)))
        for run in np.flatnonzero(runs):
            motion = truths.values[run, first : last + 1].T.copy()
            sums[1, run] = _squares(model, motion, in_truth)
            motion[in_truth] -= estimates.mean[run, first : last + 1].T[in_estimate]
            sums[0, run] = _squares(model, motion, in_truth)
        names = tuple(truths.states[index].name for index in in_truth)
        return cls(names, Ratio.of(*np.minimum(sums, LARGEST_TERM)))

    @np.errstate(all="ignore")
    def as_json(self) -> dict[str, Any]:
        whole = self.shares[0]
        spread = np.exp(student(whole.units, _RISK / 2) * whole.standard_error / whole.mean)
        value, low, high = np.sqrt([whole.mean, whole.mean / spread, whole.mean * spread])
        return {
            "index": dict(zip(self.names, self.shares.mean[1:], strict=True)),
            "response_error": {"value": value, "interval": [low, high]},
        }


def _squares(model: ModalModel, motion: Floats, states: list[int]) -> Floats:
    by_state = np.einsum("ik,ik->i", motion, motion)
    return np.array([np.square(model.response @ motion).sum(), *by_state[states]])
