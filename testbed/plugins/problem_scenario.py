"""Makes a scenario of a `Problem`, or of a function that returns one, by simulating its model."""

from functools import cached_property
from typing import Any

import numpy as np

from testbed.core.arrays import Floats, as_floats, as_matrix, as_vector
from testbed.core.model import Model, Problem
from testbed.core.quantity import wrapped
from testbed.core.record import Record, Truth
from testbed.core.streams import Streams
from testbed.errors import InputError
from testbed.plugins.adapters import Adapter, adapted
from testbed.plugins.scenario import MOST_STEPS, Scenario, sample_times
from testbed.plugins.settings import SettingError, blaming, parameter
from testbed.plugins.true_motion import TrueMotion

_MOST_SUBSTEPS = 10_000


class _ProblemScenario(Adapter, Scenario):
    dt: float | None = parameter(
        None, "Time between samples. Unset: a discrete model's step, or 1.", unit="s", gt=0
    )
    steps: int = parameter(100, "Samples in a run; the first is at dt.", ge=1, le=MOST_STEPS)
    substeps: int | None = parameter(
        None,
        "Steps of a continuous truth between two samples. Unset: as many as it needs.",
        ge=1,
        le=_MOST_SUBSTEPS,
    )
    u: list[list[float]] | list[float] | float | None = parameter(
        None, "The inputs: one row, or a row a sample. Unset: 0."
    )

    def problem(self) -> Problem:
        return self._problem

    def simulate(self, streams: Streams) -> tuple[Record, Truth]:
        model = self._problem.model
        initial, path, outputs = self._motion.simulate(streams)
        noise = streams.gaussian(
            "measurement noise", model.channels, model.measurement_noise, self.steps
        )
        with np.errstate(all="ignore"):  # A truth that overflows fails its run.
            measurements = wrapped(outputs + noise, model.channels)
        measurements[np.isinf(measurements)] = np.nan
        time = self._problem.prior_time + sample_times(self._interval(model), self.steps)
        record = Record(
            time,
            model.channels,
            measurements,
            inputs=model.inputs,
            input_values=self._inputs(model),
        )
        return record, Truth(time, model.states, path, initial=initial)

    @cached_property
    def _problem(self) -> Problem:
        problem = self._call()
        if not isinstance(problem, Problem):
            name = type(self).__name__
            raise InputError(f"{name} must return a Problem, not {type(problem).__name__}")
        self._interval(problem.model)
        self._inputs(problem.model)
        return problem

    @cached_property
    def _motion(self) -> TrueMotion:
        model = self._problem.model
        dt = self._interval(model)
        substeps = round(dt / model.step) if model.step else self.substeps
        return TrueMotion(self._problem, dt, self._inputs(model), substeps)

    def _interval(self, model: Model) -> float:
        dt = self.dt or model.step or 1.0
        if model.step:
            count = round(dt / model.step)
            if not 1 <= count <= _MOST_SUBSTEPS or not np.isclose(count * model.step, dt, 1e-9, 0):
                raise SettingError(
                    "dt", f"dt must be 1 to {_MOST_SUBSTEPS:,} whole steps of {model.step:g} s"
                )
        return dt

    def _inputs(self, model: Model) -> Floats:
        count = len(model.inputs)
        with blaming("u"):
            values = np.zeros(count) if self.u is None else as_floats(self.u, "u")
            if values.size == count:
                return np.tile(as_vector(values, "u", count), (self.steps, 1))
            return as_matrix(values, "u", self.steps, count)


def as_scenario(found: Any) -> type[Scenario] | None:
    """A function's keyword arguments are parameters too. If it has `dt`, that is the same `dt`."""
    if isinstance(found, Model):
        raise InputError("a Model has no prior. Name a Problem(model, mean, covariance) instead.")
    if isinstance(found, Problem):

        def problem() -> Problem:
            """A problem, simulated from its own model."""
            return found

        return adapted(_ProblemScenario, problem)
    is_function = callable(found) and not isinstance(found, type)
    return adapted(_ProblemScenario, found) if is_function else None
