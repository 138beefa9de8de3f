"""A radar tracks the altitude of an object that falls with drag.

The defaults are those of chapter 7 of Zarchan and Musoff, "Fundamentals of Kalman Filtering:
A Practical Approach".
"""

import math
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from testbed import Model, Problem, Quantity, Record, Scenario, Streams, Truth, parameter
from testbed.core.arrays import Floats
from testbed.plugins.scenario import MOST_STEPS, sample_times
from truth_models.falling_object import (
    GRAVITY,
    SCALE_HEIGHT,
    SEA_LEVEL_DENSITY,
    fall,
    kicks_per_step,
)

_MOTION = (Quantity("altitude", "ft"), Quantity("velocity", "ft/s"))
_BETA = Quantity("beta", "lb/ft²")
_CHANNELS = (Quantity("altitude", "ft"),)
# A Gaussian prior must keep the true β well above zero.
_LARGEST_BETA_SPREAD = 0.2
_LARGEST_SIGMA = 1e150  # Its square must not overflow.


class FallingObject(Scenario):
    """An object falls with drag towards a radar that measures its altitude."""

    sigma: float = parameter(1000.0, "Radar noise, one sigma.", unit="ft", ge=0)
    beta: float = parameter(
        500.0, "Ballistic coefficient; inf for no drag.", unit="lb/ft²", gt=0, allow_inf_nan=True
    )
    altitude: float = parameter(200_000.0, "Mean initial altitude.", unit="ft")
    velocity: float = parameter(-6000.0, "Mean initial velocity, up positive.", unit="ft/s")
    altitude_sigma: float | None = parameter(
        None, "Spread of the initial altitude. Unset: the radar's sigma.", unit="ft", ge=0
    )
    velocity_sigma: float = parameter(
        math.sqrt(20_000), "Spread of the initial velocity.", unit="ft/s", ge=0
    )
    dt: float = parameter(0.1, "Time between samples.", unit="s", gt=0)
    duration: float = parameter(30.0, "Length of a run.", unit="s", gt=0, le=100_000)
    process_noise: float = parameter(
        0.0, "Spectral density of a real random acceleration.", unit="ft²/s³", ge=0
    )
    estimate_beta: bool = parameter(False, "Draw β for each run, and make it a third state.")
    beta_sigma: float = parameter(25.0, "Spread of β when it is estimated.", unit="lb/ft²", ge=0)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if not 1 <= self.duration / self.dt <= MOST_STEPS:
            raise ValueError(f"duration must be 1 to {MOST_STEPS:,} times dt")
        for name in ("sigma", "altitude_sigma", "velocity_sigma"):
            if (getattr(self, name) or 0) > _LARGEST_SIGMA:
                raise ValueError(f"{name} must be at most {_LARGEST_SIGMA:g}")
        if self.estimate_beta and math.isinf(self.beta):
            raise ValueError("beta must be finite to be estimated")
        if self.estimate_beta and self.beta_sigma > _LARGEST_BETA_SPREAD * self.beta:
            raise ValueError(
                f"beta_sigma must be at most {_LARGEST_BETA_SPREAD * self.beta:g}, a fifth of "
                "beta, or some runs would draw a negative drag"
            )
        return self

    def problem(self) -> Problem:
        states, mean, covariance = self._prior()
        model = Model(
            states=states,
            channels=_CHANNELS,
            dynamics=_dynamics_with_beta if self.estimate_beta else _dynamics,
            measurement=_radar,
            parameters={"beta": self.beta},
            process_noise=np.diag([0, self.process_noise, 0][: len(states)]),
            measurement_noise=self.sigma**2,
            disturbed=["velocity"],
        )
        return Problem(model, mean, covariance)

    def simulate(self, streams: Streams) -> tuple[Record, Truth]:
        states, mean, covariance = self._prior()
        steps = math.floor(self.duration / self.dt + 1e-9)
        initial = mean + streams.gaussian("initial state", states, covariance)
        beta = initial[:, 2] if self.estimate_beta else np.full(len(streams), self.beta)
        kicks = None
        if self.process_noise:
            kicks = streams.normal("process noise", steps, kicks_per_step(self.dt), 2)
            kicks *= math.sqrt(self.process_noise)
        path = fall(initial[:, :2], beta, self.dt, steps, kicks)
        if self.estimate_beta:
            path = np.dstack([path, np.broadcast_to(beta[:, np.newaxis], path.shape[:2])])

        time = sample_times(self.dt, steps)
        noise = streams.gaussian("measurement noise", _CHANNELS, self.sigma**2, steps)
        truth = Truth(
            time, states, path, initial=initial, constants=[_BETA], constant_values=beta[:, None]
        )
        return Record(time, _CHANNELS, path[..., :1] + noise), truth

    def _prior(self) -> tuple[tuple[Quantity, ...], Floats, Floats]:
        n = 3 if self.estimate_beta else 2
        altitude_sigma = self.sigma if self.altitude_sigma is None else self.altitude_sigma
        mean = [self.altitude, self.velocity, self.beta]
        sigmas = [altitude_sigma, self.velocity_sigma, self.beta_sigma]
        return (*_MOTION, _BETA)[:n], np.array(mean[:n]), np.diag(np.square(sigmas[:n]))


def _acceleration(altitude: Any, velocity: Any, beta: Any) -> Any:
    density = SEA_LEVEL_DENSITY * np.exp(altitude * (-1 / SCALE_HEIGHT))
    return density * (GRAVITY / (2 * beta) * velocity**2) - GRAVITY


def _dynamics(x: Any, u: Any, p: Any) -> list[Any]:
    altitude, velocity = x
    return [velocity, _acceleration(altitude, velocity, p.beta)]


def _dynamics_with_beta(x: Any, u: Any, p: Any) -> list[Any]:
    altitude, velocity, beta = x
    return [velocity, _acceleration(altitude, velocity, beta), 0.0]


def _radar(x: Any, u: Any, p: Any) -> list[Any]:
    return [x[0]]
