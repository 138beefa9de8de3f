"""A finished observer, and what follows from it without a simulation."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from estimators.steady_state.gains import true_errors
from estimators.steady_state.plant import Plant
from testbed.core.arrays import Floats, Indices, read_only
from testbed.linear.riccati import error_transition
from testbed.linear.roots import Update
from testbed.linear.system import System
from testbed.linear.threads import one_thread
from testbed.scores.settling import SETTLED


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """x̂ ← F x̂ + B u, and then x̂ ← x̂ + `gain` (y − H x̂), for the `states` that it keeps.

    The covariances hold after the update, once the observer has settled.
    """

    plant: Plant  # with the noise that the problem gives
    assumed: Plant  # with the noise that the observer assumes
    rows: Indices
    claim: Update
    costs: dict[int, float] = field(default_factory=dict)  # of the modes, if they were ranked

    @property
    def states(self) -> list[str]:
        return [self.plant.names[row] for row in self.rows]

    @property
    def gain(self) -> Floats:
        return read_only(self.claim.gain)

    @cached_property
    def covariance(self) -> Floats:
        """What it claims."""
        return _squared(self.claim.root)

    @cached_property
    def innovation_covariance(self) -> Floats:
        return _squared(self.claim.innovation_root)

    @cached_property
    def true_covariance(self) -> Floats | None:
        """Of its errors on the whole plant. None if it is unstable."""
        return None if self.errors is None else _squared(self.errors[0][self.rows])

    @cached_property
    def poles(self) -> Any:
        """The eigenvalues of (I − K H) F, from the slowest."""
        with one_thread():
            poles = np.linalg.eigvals(self.transition).astype(complex)
        return read_only(poles[np.argsort(-np.abs(poles), kind="stable")])

    @property
    def settling_time(self) -> float:
        """Seconds for the slowest pole to decay to 2%. Infinite if it never does."""
        slowest = abs(self.poles[0])
        if slowest >= 1:
            return math.inf
        return self.plant.dt * math.log(SETTLED) / math.log(slowest) if slowest else 0.0

    @property
    def is_matched(self) -> bool:
        return len(self.rows) == len(self.plant.names)

    @cached_property
    def kept(self) -> System:
        return self.assumed.system.of_states(self.rows)

    @cached_property
    def transition(self) -> Floats:
        with one_thread():
            return error_transition(self.kept, self.gain)

    @cached_property
    def errors(self) -> tuple[Floats, Floats] | None:
        """Roots for the true errors of all the plant's states, and for the innovations."""
        if math.isinf(self.settling_time):
            return None
        if self.is_matched and self.assumed is self.plant:
            return self.claim.root, self.claim.innovation_root
        with one_thread():
            return true_errors(self.plant.system, self.rows, self.gain)

    def __repr__(self) -> str:
        size = f"{len(self.rows)} of {len(self.plant.names)} states"
        return f"<Design with {size}, settling in {self.settling_time:.4g} s>"


def _squared(root: Floats) -> Floats:
    with one_thread():
        return read_only(root @ root.T)
