"""The gain of an observer that keeps some of the modes, and what it claims of its errors."""

from typing import Literal

import numpy as np

from estimators.steady_state.plant import Plant
from estimators.steady_state.spillover import Spillover
from testbed.core.arrays import Floats, Indices
from testbed.linear.riccati import error_root, iterated_update, steady_update
from testbed.linear.roots import Update, summed
from testbed.linear.system import System

Gain = Literal["truncated", "redesigned", "compensated"]
Solver = Literal["doubling", "iteration"]


def designed(plant: Plant, rows: Indices, gain: Gain, solver: Solver) -> Update:
    """The gain for these states, with the roots of the covariances that the observer claims."""

    def solved(system: System, scale: Floats) -> Update:
        return iterated_update(system) if solver == "iteration" else steady_update(system, scale)

    if len(rows) == len(plant.names) or gain == "truncated":
        whole = plant.matched if solver == "doubling" else solved(plant.system, plant.scale)
        return Update(whole.gain[rows], whole.root[rows], whole.innovation_root)
    if gain == "redesigned":
        return solved(plant.system.of_states(rows), plant.scale[rows])
    spillover = Spillover(plant)
    K = solved(spillover.as_noise(rows, spillover.best_weight(rows)), plant.scale[rows]).gain
    errors, innovations = true_errors(plant.system, rows, K)
    return Update(K, errors[rows], innovations)


def true_errors(system: System, rows: Indices, gain: Floats) -> tuple[Floats, Floats]:
    """Roots for the steady errors of all states, and for the innovations, with any stable gain.

    An observer without a state is one that has it with no gain, and so keeps it at zero.
    """
    padded = np.zeros(system.H.T.shape)
    padded[rows] = gain
    errors = error_root(system, padded)
    return errors, summed(system.H @ system.F @ errors, system.H @ system.G, system.V)
