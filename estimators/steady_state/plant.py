"""A problem as the matrices of one step, whatever form its model was given in."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import expm

from testbed import InputError, Model, Problem
from testbed.core.arrays import Floats, Indices
from testbed.core.linalg import noise_columns
from testbed.core.model import is_given_by_matrices
from testbed.core.quantity import names_of
from testbed.engine.compiler import constant_jacobians, slow_path_notes
from testbed.engine.plain import PlainFunction
from testbed.linear.hidden import refuse_hidden_modes
from testbed.linear.modes import ModalModel, Mode, decays, modes_of, rows_of_modes
from testbed.linear.riccati import steady_update
from testbed.linear.roots import Update, accumulated, typical_sizes
from testbed.linear.system import System, held_over


@dataclass(frozen=True, eq=False)
class Plant:
    system: System
    dt: float
    names: list[str]
    modes: tuple[Mode, ...]
    response: Floats  # rows that give the motion that matters
    scale: Floats  # a typical size for each state
    input_gain: Floats  # of the values that `drive` gives

    @classmethod
    def of(cls, problem: Problem, dt: float) -> Self:
        model, (F, H) = problem.model, linear_parts(problem)
        names, scale = names_of(model.states), typical_sizes(np.diag(problem.prior_sigma))
        B = model.parameters.B if is_given_by_matrices(model) else np.eye(len(F))
        if isinstance(model, ModalModel):
            return cls(model.system, dt, names, model.modes, model.response.toarray(), scale, B)
        modes, G = modes_of(F, model.step), noise_columns(model.process_noise)
        if model.step is None:
            G = _noise_over(dt, F, G, scale)
            F, B = held_over(dt, F, B)
        V = noise_columns(model.measurement_noise)
        response = H / typical_sizes(V)[:, np.newaxis]
        return cls(System(F, G, H, V), dt, names, modes, response, scale, B)

    def with_noise(self, q_scale: float, r_scale: float) -> Self:
        G, V = self.system.G * math.sqrt(q_scale), self.system.V * math.sqrt(r_scale)
        return replace(self, system=replace(self.system, G=G, V=V))

    def check(self) -> None:
        refuse_hidden_modes(self.system, self.scale, self.modes, self.names)

    @cached_property
    def matched(self) -> Update:
        return steady_update(self.system, self.scale)

    @cached_property
    def lasting(self) -> list[Mode]:
        """The modes that do not decay."""
        return [mode for mode in self.modes if not decays(self.system.F, mode)]

    @cached_property
    def fading_rows(self) -> Indices:
        return np.setdiff1d(np.arange(len(self.names)), rows_of_modes(self.lasting))

    @cached_property
    def motion(self) -> Floats:
        return self.motion_under(self.system.G)

    def motion_under(self, loads: Floats) -> Floats:
        """A root of the steady covariance of the modes that decay. The other rows are zero."""
        rows = self.fading_rows
        part = accumulated(self.system.F[np.ix_(rows, rows)], loads[rows])
        root = np.zeros((len(self.names), part.shape[1]))
        root[rows] = part
        return root


def linear_parts(problem: Problem) -> tuple[Floats, Floats]:
    F, H = constant_jacobians(problem)
    if F is None or H is None:
        part = "dynamics" if F is None else "measurement"
        cause = " ".join(slow_path_notes(problem)) or f"This one's {part} is not. Use ekf."
        raise InputError(f"steady_state needs a model that is linear in its states. {cause}")
    return F, H


def drive(model: Model, inputs: Floats) -> tuple[Floats, Floats | float]:
    """What the inputs and any constant terms add: to the dynamics, and to the channels."""
    if is_given_by_matrices(model):
        return inputs, 0.0
    rows = inputs.reshape(math.prod(inputs.shape[:2]), inputs.shape[2])
    distinct, which = np.unique(np.c_[np.zeros(len(rows)), rows], axis=0, return_inverse=True)
    at_rest = np.zeros(len(model.states))
    forcing, offset = (
        np.array([function(at_rest, u[1:]) for u in distinct])[which.reshape(inputs.shape[:2])]
        for function in (
            PlainFunction("dynamics", model.dynamics, model.states, model),
            PlainFunction("measurement", model.measurement, model.channels, model),
        )
    )
    return forcing, offset


def _noise_over(dt: float, A: Floats, G: Floats, scale: Floats) -> Floats:
    """A root of what white noise adds over dt: by Van Loan on a short step, and then doubled."""
    n, A, G = len(A), A * scale / scale[:, np.newaxis], G / scale[:, np.newaxis]
    size = np.linalg.norm(G) or 1.0
    doublings = math.ceil(math.log2(max(np.abs(A).sum(axis=0).max() * dt, 1.0)))
    joint = np.block([[-A * dt, G @ G.T / size**2], [np.zeros((n, n)), A.T * dt]])
    step = expm(joint / 2**doublings)
    Q = step[n:, n:].T @ step[:n, n:]
    root = noise_columns((Q + Q.T) / 2) * size * math.sqrt(dt)
    return scale[:, np.newaxis] * accumulated(step[n:, n:].T, root, doublings)
