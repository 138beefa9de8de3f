"""The first half of the chain: the motion, from the sensors alone and with no aerodynamics."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from estimators.chain.coefficients import Columns, coefficients, regressors, stacked
from estimators.chain.options import ChainOptions
from estimators.differentiator.derivatives import differentiate_signal
from estimators.kalman.iekf import IteratedKalmanFilter
from estimators.smoothers.fixed_lag import FixedLagSmoother
from estimators.smoothers.mbf import BrysonFrazierSmoother
from testbed import Estimate, Estimator, InputError, Problem, Record
from testbed.core.quantity import names_of
from testbed.flight.airframe import Airframe
from testbed.flight.model import angular_acceleration


@dataclass(frozen=True)
class Reconstruction:
    airframe: Airframe
    estimate: Estimate
    flight: Columns  # The states, the inputs, and derivatives such as q_d1.
    inputs: tuple[str, ...]

    def table(self, shift: Columns | None = None) -> Columns:
        """The regressors and the coefficients, if need be with the states shifted."""
        flight = self.flight | {name: self.flight[name] + by for name, by in (shift or {}).items()}
        inputs = {name: flight[name] for name in self.inputs}
        return inputs | regressors(flight, self.airframe) | coefficients(flight, self.airframe)


def airframe_of(problem: Problem) -> Airframe | None:
    """None unless the problem's model is that of `testbed.flight`."""
    airframe = getattr(problem.model.parameters, "airframe", None)
    return airframe if isinstance(airframe, Airframe) else None


def reconstruct(problem: Problem, record: Record, options: ChainOptions) -> Reconstruction:
    """Filter, smooth and differentiate one run of an aircraft."""
    airframe, estimate = airframe_of(problem), _state_estimator(options).estimate(problem, record)
    assert airframe
    states = estimate.as_record(record)
    for row in np.flatnonzero(np.isnan(states.measurements).any(axis=1))[:1]:
        raise InputError(f"the filter lost the aircraft at {record.time[row]:.10g} s")
    flight = columns_of(states)
    is_smoothed = options.smoother != "differentiator"

    def differentiate(names: Iterable[str]) -> None:
        for name in names:
            signal = differentiate_signal(record.time, flight[name])
            flight[f"{name}_d1"] = signal.first
            flight[name] = flight[name] if is_smoothed else signal.value

    differentiate("pqr")
    # The filter took the accelerometers' lever arm out with its own angular acceleration, which
    # is much rougher than the differentiator's.
    own = np.transpose(angular_acceleration(states.measurements.T, airframe))
    excess = np.cross(own - stacked(flight, ("p_d1", "q_d1", "r_d1")), airframe.accelerometers)
    flight |= dict(zip("XYZ", (stacked(flight, "XYZ") + excess).T, strict=True))
    differentiate("uw" if is_smoothed else [*"uvwXYZ", "altitude"])
    return Reconstruction(airframe, estimate, flight, tuple(names_of(record.inputs)))


def _state_estimator(options: ChainOptions) -> Estimator:
    common = options.model_dump(include={"iterations", "q_scale", "r_scale", "p0_scale"})
    if options.smoother == "fixed_lag":
        return FixedLagSmoother(lag=options.lag, **common)
    kind = BrysonFrazierSmoother if options.smoother == "mbf" else IteratedKalmanFilter
    return kind(**common)


def columns_of(record: Record) -> Columns:
    values = np.hstack([record.measurements, record.input_values]).T
    return dict(zip(names_of([*record.channels, *record.inputs]), values, strict=True))
