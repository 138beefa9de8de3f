"""Chooses where to add sensors, one at a time, each where it helps the matched observer most."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, TypeVar

import numpy as np
from scipy.linalg import block_diag

from testbed.core.arrays import Floats
from testbed.errors import InputError
from testbed.linear.riccati import error_transition, steady_update
from testbed.linear.roots import Update, sigmas
from testbed.linear.system import System

Aim = Literal["settling", "error"]
Name = TypeVar("Name")

# With up to this many states every candidate is tried in full. Beyond, only those that look best.
_SMALL_MODEL, _SHORTLIST = 40, 8


def best_sensors(
    system: System,
    scale: Floats,
    candidates: Mapping[Name, Floats],
    count: int,
    aim: Aim,
    response: Floats,
) -> list[Name]:
    """A candidate is its rows of H, each over its noise's sigma. `response` weights the error."""
    chosen: list[Name] = []
    for _ in range(count):
        names = [name for name in candidates if name not in chosen]
        if len(system.F) > _SMALL_MODEL and len(names) > _SHORTLIST:
            promise = _Promise(system, steady_update(system, scale), aim, response)
            names = sorted(names, key=lambda name: promise.cost(candidates[name]))[:_SHORTLIST]
        trials = {name: _with_sensor(system, candidates[name]) for name in names}
        chosen.append(min(names, key=lambda name: cost_of(trials[name], scale, aim, response)))
        system = trials[chosen[-1]]
    return chosen


def cost_of(system: System, scale: Floats, aim: Aim, response: Floats) -> float:
    try:
        update = steady_update(system, scale)
    except InputError:
        return np.inf
    if aim == "error":
        return float(np.square(response @ update.root).sum())
    return float(np.abs(np.linalg.eigvals(error_transition(system, update.gain))).max())


def _with_sensor(system: System, H: Floats) -> System:
    return replace(system, H=np.vstack([system.H, H]), V=block_diag(system.V, np.eye(len(H))))


class _Promise:
    """A quick guess at a candidate's cost, from the observer without it."""

    def __init__(self, system: System, update: Update, aim: Aim, response: Floats) -> None:
        poles, self._shapes = np.linalg.eig(error_transition(system, update.gain))
        self._decay = -np.log(np.maximum(np.abs(poles), 1e-9))
        self._variance = sigmas(np.linalg.solve(self._shapes, update.root)) ** 2
        self._weight = np.square(np.abs(response @ self._shapes)).sum(axis=0)
        self._aim = aim

    def cost(self, H: Floats) -> float:
        """Takes each pole as a filter by itself, for which the Riccati equation is a quadratic."""
        information = np.square(np.abs(H @ self._shapes)).sum(axis=0)
        decay = np.sqrt(self._decay**2 + 2 * self._decay * self._variance * information)
        if self._aim == "settling":
            return -float(decay.min())
        return float(self._weight @ (self._variance * 2 * self._decay / (self._decay + decay)))
