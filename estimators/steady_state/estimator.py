"""The steady-state Kalman observer.

It applies the gain that the Kalman filter tends to, from the first step. It assumes a linear
model that does not change with time, white noise and even sampling, and what it claims of its
errors holds once it has settled. It may keep only some of the plant's modes.

After Jackson, "Utilization of a Kalman Observer with Large Space Structures", Naval Postgraduate
School, 1988.
"""

from collections.abc import Callable, Hashable
from copy import copy
from threading import RLock
from typing import Any, Literal, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from estimators.steady_state.design import Design
from estimators.steady_state.gains import Gain, Solver, designed
from estimators.steady_state.gaps import covariances_with_gaps
from estimators.steady_state.kernel import observe, observer_of
from estimators.steady_state.plant import Plant, drive, linear_parts
from estimators.steady_state.prediction import matrices_of, prediction_of
from estimators.steady_state.ranking import Ranking, ranked
from estimators.steady_state.selection import listed_modes, lowest_modes, required_modes
from testbed import Estimate, InputError, Model, Problem, Record, parameter
from testbed.core.arrays import Floats, Indices
from testbed.core.model import is_given_by_matrices
from testbed.core.quantity import full_turns
from testbed.engine.motion import intervals
from testbed.engine.workspace import model_columns
from testbed.linear.modes import rows_of_modes
from testbed.linear.threads import one_thread
from testbed.plugins.constant_gain import MOST_STATES_TRACKED, ConstantGainEstimator, Prediction

Result = TypeVar("Result")

_known: WeakKeyDictionary[Model, dict[Hashable, Any]] = WeakKeyDictionary()
_lock = RLock()


class SteadyState(ConstantGainEstimator):
    """Kalman observer with a constant gain, for all the modes of a linear plant or only some."""

    modes: int | list[int] | None = parameter(
        None, "The modes to keep: how many, or a list of their numbers. Unset: all."
    )
    choose: Literal["lowest", "best"] = parameter(
        "lowest", "Which modes a count means: by frequency, or those that cost most to leave out."
    )
    keep: list[int] = parameter([], "Numbers of modes that must be among those kept.")
    gain: Gain = parameter(
        "compensated",
        "With modes left out: rows of the full gain, as in the thesis; a new gain that ignores "
        "the rest; or one that treats the rest as noise and claims its true error.",
    )
    solver: Solver = parameter("doubling", "For the Riccati equation. The thesis iterates.")

    def design(self, problem: Problem, dt: float | None = None) -> Design:
        """The observer for this problem. A model in continuous time needs `dt`, in seconds."""
        step = problem.model.step or dt
        if step is None or not 0 < step < np.inf:
            raise InputError("a model in continuous time needs dt, the seconds between samples")
        key = (step, self.model_dump_json())
        return _once(problem.model, key, lambda: self._designed(problem, step))

    def check(self, problem: Problem) -> None:
        linear_parts(problem)
        if problem.model.step is not None:
            self.design(problem)

    def releases_gil(self, problem: Problem) -> bool:
        return is_given_by_matrices(problem.model) or not problem.model.inputs

    def predicted_settling_time(self, problem: Problem) -> float | None:
        return self.design(problem).settling_time if problem.model.step else None

    def prediction(self, problem: Problem, time: Floats) -> Prediction:
        with one_thread():
            return prediction_of(self.design(problem, _usual_step(problem, time)), problem)

    def matrices(self, problem: Problem, time: Floats) -> dict[str, Any]:
        design = self.design(problem, _usual_step(problem, time))
        return matrices_of(design, problem)

    def estimate_batch(self, problem: Problem, records: Record) -> Estimate:
        model = problem.model
        design = self.design(problem, _usual_step(problem, records.time))
        counts = _steps_before(problem, records.time, design.plant.dt)
        measurements, inputs = model_columns(model, records)
        forcing, offset = drive(model, inputs)
        mean, innovation = observe(
            _once(model, design, lambda: observer_of(design)),
            problem.prior_mean[design.rows],
            counts,
            measurements - offset,
            forcing,
            full_turns(model.channels),
        )
        P, S = (
            np.broadcast_to(matrix, (*mean.shape[:2], *matrix.shape))
            for matrix in (design.covariance, design.innovation_covariance)
        )
        has_gaps = (counts[1:] > 1).any() or np.isnan(measurements).any()
        if has_gaps and design.is_matched and len(design.rows) <= MOST_STATES_TRACKED:
            P, S = covariances_with_gaps(design, counts, measurements)
        states = [model.states[row] for row in design.rows]
        return Estimate(
            records.time,
            states,
            mean,
            P,
            channels=model.channels,
            innovation=innovation,
            innovation_covariance=S,
        )

    def _designed(self, problem: Problem, dt: float) -> Design:
        model, scales = problem.model, (self.q_scale, self.r_scale)
        plant = assumed = _once(model, dt, lambda: Plant.of(problem, dt))
        if scales != (1, 1):
            assumed = _once(model, (dt, scales), lambda: plant.with_noise(*scales))
        _once(model, (assumed, "checked"), assumed.check)
        chosen, costs = self._selected(model, assumed)
        rows = rows_of_modes([mode for mode in plant.modes if mode.number in chosen])
        return Design(plant, assumed, rows, designed(assumed, rows, self.gain, self.solver), costs)

    def _selected(self, model: Model, plant: Plant) -> Ranking:
        if isinstance(self.modes, list) and self.modes:
            return Ranking(listed_modes(plant, self.modes, self.keep), {})
        count = len(plant.modes) if self.modes is None else self.modes or 0
        assert isinstance(count, int)
        is_ranked = self.choose == "best" and self.modes is not None
        required = required_modes(plant, count, self.keep, is_ranked)
        if is_ranked:
            return _once(model, (plant, count, required), lambda: ranked(plant, count, required))
        return Ranking(lowest_modes(plant, count, required), {})


def _once(model: Model, key: Hashable, work: Callable[[], Result]) -> Result:
    """Designs are costly, so each is kept for as long as its model."""
    with _lock:
        results = _known.setdefault(model, {})
        if key not in results:
            with one_thread():
                results[key] = work()
        return results[key]


def _usual_step(problem: Problem, time: Floats) -> float:
    gaps = np.diff(time) if len(time) > 1 else time - problem.prior_time
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    # The mean takes out a clock's jitter, and the rounding gives all records one design.
    return float(f"{gaps[np.abs(gaps - usual) <= usual / 2].mean():.9g}")


def _steps_before(problem: Problem, time: Floats, dt: float) -> Indices:
    sampled = copy(problem)
    sampled.model = copy(problem.model)
    sampled.model.step = dt
    return np.rint(intervals(sampled, time) / dt).astype(np.intp)
