"""The aircraft scenario: one model for the estimator, and two truths to try it on."""

import math
from typing import Any

import numpy as np

from scenarios.aircraft.levels import (
    BIAS_SIGMA,
    Levels,
    drawn_levels,
    manoeuvring_levels,
)
from scenarios.aircraft.manoeuvres import deflections
from scenarios.aircraft.parameters import AircraftParameters
from testbed import Problem, Record, Scenario, Streams, Truth
from testbed.core.arrays import Floats
from testbed.core.quantity import Quantities, names_of
from testbed.flight.jetstream import SENSOR_SIGMA
from testbed.flight.model import flight_model
from testbed.flight.quantities import (
    BIASED_SENSORS,
    LOAD_CHAINS,
    LOADS,
    MOTION,
    SENSORS,
    SURFACES,
    THRUST,
    bias_states,
)
from testbed.plugins.scenario import sample_times
from truth_models.aircraft.aerodynamics import TWIN_TURBOPROP, load_table
from truth_models.aircraft.flight import Path, fly
from truth_models.aircraft.random_flight import fly_at_random
from truth_models.aircraft.rigid_body import body_table, substeps_of
from truth_models.aircraft.sensors import readings
from truth_models.aircraft.trim import Trim, trim
from truth_models.aircraft.turbulence import gusts

_CONTROLS = (*SURFACES, THRUST)


class Aircraft(AircraftParameters, Scenario):
    """A twin turboprop flies test inputs, watched by twelve sensors with biases and lever arms."""

    def problem(self) -> Problem:
        levels, biased = self._levels(), BIASED_SENSORS[self.states]
        constant = np.zeros(len(biased))
        model = flight_model(self, biased, [*levels.density, *constant], self._noise(), _CONTROLS)
        sigma = [*levels.prior_sigma, *(self._bias_sigma()[name] for name in biased)]
        return Problem(model, [*self._nominal(), *constant], np.diag(np.square(sigma)))

    def true_problem(self, known: Problem) -> Problem | None:
        return known if self.truth == "drawn" else None

    def has_fixed_truth(self) -> bool:
        return self.truth != "drawn"

    def simulate(self, streams: Streams) -> tuple[Record, Truth]:
        steps = math.floor(self.duration / self.dt + 1e-9)
        spread = np.diag(self._levels().prior_sigma ** 2)
        start = self._nominal() + streams.gaussian("initial state", MOTION + LOAD_CHAINS, spread)
        known: dict[str, Any] = {}
        if self.truth == "drawn":
            states: Quantities = MOTION + LOAD_CHAINS
            values, path = self._drawn_flight(streams, start, steps)
            controls = np.tile(self._trim().controls, (steps, 1))
        else:
            states = MOTION + LOADS
            path, controls = self._flight(streams, start[:, : len(MOTION)].copy(), steps)
            values = np.dstack([path.motion, path.loads])
            derivatives = {
                name: value
                for name, value in self._derivatives().items()
                if value or name.endswith("_0")
            }
            rows = np.tile(list(derivatives.values()), (len(streams), 1))
            known = {"constants": derivatives, "constant_values": rows}

        bias_sigma = self._bias_sigma()
        biased = [names_of(SENSORS).index(name) for name in bias_sigma]
        bias = np.zeros((len(streams), steps + 1, len(SENSORS)))
        bias[..., biased] = streams.gaussian(
            "bias", bias_sigma, np.diag(np.square(list(bias_sigma.values()))), 1
        )
        noise = streams.gaussian("measurement noise", SENSORS, np.diag(self._noise() ** 2), steps)
        measured = (readings(path, self) + bias)[:, 1:] + noise
        values, time = np.dstack([values, bias[..., biased]]), sample_times(self.dt, steps)
        states = (*states, *bias_states(bias_sigma))
        return (
            Record(time, SENSORS, measured, inputs=_CONTROLS, input_values=controls),
            Truth(time, states, values[:, 1:], initial=values[:, 0], **known),
        )

    def _flight(self, streams: Streams, start: Floats, steps: int) -> tuple[Path, Floats]:
        """The path, and the controls at each sample."""
        substeps = substeps_of(self.dt)
        h, count = self.dt / substeps, steps * substeps
        moved = deflections(
            self.manoeuvres, np.linspace(0, count * h, 3 * count + 1), self.actuator_lag
        )
        controls = self._trim().controls + np.pad(moved, ((0, 0), (0, 1)))
        wind = self.wind + gusts(
            streams.normal("turbulence", count + 1, 3), self.turbulence, self.airspeed, h
        )
        table = load_table(self, self._derivatives())
        path = fly(
            start, controls, np.ascontiguousarray(wind), body_table(self), table, self.dt, steps
        )
        return path, controls[3 * substeps :: 3 * substeps]

    def _drawn_flight(self, streams: Streams, start: Floats, steps: int) -> tuple[Floats, Path]:
        substeps = substeps_of(self.dt)
        sigma = np.sqrt(self._levels().density * substeps / self.dt)
        noise = sigma * streams.normal("process noise", steps * substeps, len(sigma))
        states, acceleration = fly_at_random(start, noise, body_table(self), self.dt, steps)
        motion, chains = np.split(states, [len(MOTION)], axis=2)
        return states, Path(motion, chains[..., ::3], acceleration)

    def _nominal(self) -> Floats:
        motion, loads, _ = self._trim()
        return np.array([*motion, *np.outer(loads, [1, 0, 0]).flat])

    def _trim(self) -> Trim:
        return trim(self.airspeed, self.altitude, load_table(self, self._derivatives()))

    def _derivatives(self) -> dict[str, float]:
        return TWIN_TURBOPROP | self.derivatives

    def _levels(self) -> Levels:
        if self.truth == "drawn":
            return drawn_levels(self.airspeed, self.duration)
        return manoeuvring_levels(self.airspeed, self.turbulence, self.tuning == "report")

    def _noise(self) -> Floats:
        return np.array([(SENSOR_SIGMA | self.sensor_sigma)[sensor.name] for sensor in SENSORS])

    def _bias_sigma(self) -> dict[str, float]:
        """A drawn flight has only the biases that the model knows of."""
        sigma = BIAS_SIGMA | self.bias_sigma
        if self.truth == "drawn":
            return {name: sigma[name] for name in BIASED_SENSORS[self.states]}
        return sigma
