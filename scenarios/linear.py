"""A linear system in discrete time, defined wholly by its parameters.

x[k] = F x[k-1] + B u[k] + w[k]  and  y[k] = H x[k] + v[k]
"""

from typing import Self

import numpy as np
from pydantic import model_validator

from testbed import (
    InputError,
    Model,
    Problem,
    Quantity,
    Record,
    Scenario,
    Streams,
    Truth,
    parameter,
)
from testbed.core.arrays import Floats, as_covariance, as_floats, as_matrix, as_vector
from testbed.core.linalg import apply_matrix
from testbed.core.quantity import full_turns
from testbed.errors import suggestion
from testbed.plugins.scenario import MOST_STEPS, sample_times
from truth_models.linear import respond

_Numbers = list[list[float]] | list[float] | float
_MOST_VALUES = 100_000_000


class Linear(Scenario):
    """A linear system in discrete time, defined by its matrices."""

    states: list[str] = parameter(..., "Names of the n states.", min_length=1)
    channels: list[str] = parameter(..., "Names of the m measured channels.", min_length=1)
    F: _Numbers = parameter(..., "Transition over one step, n by n.")
    H: _Numbers = parameter(..., "Measurement matrix, m by n.")
    Q: _Numbers = parameter(..., "Covariance of the process noise in one step, n by n.")
    R: _Numbers = parameter(..., "Covariance of the measurement noise, m by m.")
    x0: _Numbers = parameter(..., "Mean of the state at time 0.")
    P0: _Numbers = parameter(..., "Covariance of the state at time 0, n by n.")
    dt: float = parameter(..., "Length of a step.", unit="s", gt=0)
    steps: int = parameter(..., "Measurements in a run; the first is at dt.", ge=1, le=MOST_STEPS)
    inputs: list[str] = parameter([], "Names of the k known inputs.")
    B: _Numbers | None = parameter(None, "Input matrix, n by k.")
    u: _Numbers | None = parameter(None, "Simulated inputs: one row, or a row a step. Unset: 0.")
    units: dict[str, str] = parameter({}, "Units of states, channels and inputs, by name.")
    angles: list[str] = parameter([], "Names that are angles, in rad unless their unit is deg.")
    dropout: float = parameter(0.0, "Chance that a measurement is missing.", ge=0, lt=1)
    outlier_rate: float = parameter(0.0, "Chance that a measurement is wild.", ge=0, lt=1)
    outlier_scale: float = parameter(100.0, "Factor on the noise of a wild measurement.", gt=0)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        names = [*self.states, *self.channels, *self.inputs]
        for key, used in (("units", list(self.units)), ("angles", self.angles)):
            for name in set(used) - set(names):
                raise InputError(f"{key} has the unknown name {name!r}. {suggestion(name, names)}")
        if self.steps * len(names) > _MOST_VALUES:
            raise InputError(f"steps must be at most {_MOST_VALUES // len(names):,} at this size")
        self.problem()
        self._input_values()
        return self

    def problem(self) -> Problem:
        model = Model.linear(
            states=self._quantities(self.states),
            channels=self._quantities(self.channels),
            inputs=self._quantities(self.inputs),
            F=self.F,
            B=self.B,
            H=self.H,
            Q=self.Q,
            R=self.R,
            step=self.dt,
        )
        n = len(self.states)
        return Problem(model, as_vector(self.x0, "x0", n), as_covariance(self.P0, "P0", n))

    def simulate(self, streams: Streams) -> tuple[Record, Truth]:
        problem = self.problem()
        model, matrices = problem.model, problem.model.parameters
        inputs = self._input_values()
        initial = problem.prior_mean + streams.gaussian(
            "initial state", model.states, problem.prior_covariance
        )
        forcing = streams.gaussian("process noise", model.states, model.process_noise, self.steps)
        path = respond(matrices.F, initial, forcing + apply_matrix(matrices.B, inputs))

        time = sample_times(self.dt, self.steps)
        with np.errstate(all="ignore"):  # An unstable plant may overflow, which fails that run.
            measurements = self._measure(streams, model, apply_matrix(matrices.H, path))
        record = Record(
            time, model.channels, measurements, inputs=model.inputs, input_values=inputs
        )
        return record, Truth(time, model.states, path, initial=initial)

    def _measure(self, streams: Streams, model: Model, outputs: Floats) -> Floats:
        noise = streams.gaussian(
            "measurement noise", model.channels, model.measurement_noise, self.steps
        )
        for index, name in enumerate(self.channels):
            if self.outlier_rate:
                wild = streams.uniform(f"outliers of {name}", self.steps) < self.outlier_rate
                noise[wild, index] *= self.outlier_scale
            if self.dropout:
                lost = streams.uniform(f"dropouts of {name}", self.steps) < self.dropout
                noise[lost, index] = np.nan
        measurements = outputs + noise
        for index, turn in enumerate(full_turns(model.channels)):
            if turn:
                measurements[..., index] -= turn * np.rint(measurements[..., index] / turn)
        return np.where(np.isinf(measurements), np.nan, measurements)

    def _quantities(self, names: list[str]) -> list[Quantity]:
        return [Quantity(name, self.units.get(name, ""), name in self.angles) for name in names]

    def _input_values(self) -> Floats:
        count = len(self.inputs)
        values = np.zeros(count) if self.u is None else as_floats(self.u, "u")
        if values.size == count:
            return np.tile(as_vector(values, "u", count), (self.steps, 1))
        return as_matrix(values, "u", self.steps, count)
