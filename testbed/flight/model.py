"""A rigid aircraft whose forces and moments are Gauss-Markov states, so it needs no aerodynamics.

The source is Hoff, Cranfield College of Aeronautics report 9709 (1997). The earth is flat and
the air moves level and steadily. Accelerometers read specific force, and each air-data probe
reads the flow at its own position.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from testbed.core.model import Model
from testbed.core.quantity import Quantities, Quantity, names_of
from testbed.flight.airframe import Airframe
from testbed.flight.quantities import FIRST_BIAS, GRAVITY, LOAD_CHAINS, MOTION, SENSORS, bias_states

_LOADS = slice(len(MOTION), FIRST_BIAS, 3)


def flight_states(biased: Sequence[str]) -> tuple[Quantity, ...]:
    return (*MOTION, *LOAD_CHAINS, *bias_states(biased))


def flight_model(
    airframe: Airframe,
    biased: Sequence[str],
    process_noise: ArrayLike,
    sensor_sigma: ArrayLike,
    inputs: Quantities,
) -> Model:
    """`process_noise` is a spectral density for each state, and `sensor_sigma` has 12 entries.

    The inputs move nothing. They are carried along for whoever explains the loads afterwards.
    """
    return Model(
        states=flight_states(biased),
        channels=SENSORS,
        inputs=inputs,
        dynamics=_dynamics,
        measurement=_sensors,
        parameters={"airframe": airframe, "biased": [names_of(SENSORS).index(n) for n in biased]},
        process_noise=np.diag(np.asarray(process_noise)),
        measurement_noise=np.diag(np.square(sensor_sigma)),
        disturbed=names_of(LOAD_CHAINS),
    )


def _dynamics(x: Any, controls: Any, known: Any) -> list[Any]:
    u, v, w, p, q, r, theta, phi, _ = x[: len(MOTION)]
    X, Y, Z = x[_LOADS][:3]
    sin_theta, cos_theta, sin_phi, cos_phi = np.sin(theta), np.cos(theta), np.sin(phi), np.cos(phi)
    chains = [rate for i in range(FIRST_BIAS)[_LOADS] for rate in (x[i + 1], x[i + 2], 0.0)]
    return [
        r * v - q * w - GRAVITY * sin_theta + X,
        p * w - r * u + GRAVITY * cos_theta * sin_phi + Y,
        q * u - p * v + GRAVITY * cos_theta * cos_phi + Z,
        *angular_acceleration(x, known.airframe),
        q * cos_phi - r * sin_phi,
        p + (q * sin_phi + r * cos_phi) * sin_theta / cos_theta,
        u * sin_theta - (v * sin_phi + w * cos_phi) * cos_theta,
        *chains,
        *[0.0] * len(known.biased),
    ]


def angular_acceleration(x: Any, airframe: Airframe) -> list[Any]:
    """For the states along the first axis of x."""
    p, q, r = x[3:6]
    L, M, N = x[_LOADS][3:]
    ix, iy, iz, ixz = airframe.ix, airframe.iy, airframe.iz, airframe.ixz
    spin, determinant = airframe.engine_momentum, ix * iz - ixz**2
    # The gyroscopic moments join the applied ones, on the same scale.
    roll = L + q * ((iy - iz) * r + ixz * p) * (iz / determinant)
    yaw = N + q * ((ix - iy) * p - ixz * r + spin) * (ix / determinant)
    pitch = M + ((iz - ix) * p * r + ixz * (r * r - p * p) - spin * r) * (1 / iy)
    return [roll + yaw * (ixz / ix), pitch, yaw + roll * (ixz / iz)]


def _sensors(x: Any, controls: Any, known: Any) -> list[Any]:
    airframe, velocity, rates = known.airframe, x[:3], x[3:6]
    theta, phi, altitude = x[6:9]
    tangential = _cross(angular_acceleration(x, airframe), airframe.accelerometers)
    centripetal = _cross(rates, _cross(rates, airframe.accelerometers))
    at_pitot, at_alpha, at_beta = (
        velocity + _cross(rates, position)
        for position in (airframe.pitot, airframe.alpha_vane, airframe.beta_vane)
    )
    readings = [
        *(x[_LOADS][:3] + tangential + centripetal),
        *rates,
        _length(at_pitot),
        np.arctan2(at_alpha[2], at_alpha[0]),
        np.arcsin(at_beta[1] / _length(at_beta)),
        altitude,
        theta,
        phi,
    ]
    for sensor, bias in zip(known.biased, x[FIRST_BIAS:], strict=True):
        readings[sensor] = readings[sensor] + bias
    return readings


def _cross(a: Any, b: Any) -> Any:
    return np.array([a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)])


def _length(vector: Any) -> Any:
    return np.sqrt(vector[0] ** 2 + vector[1] ** 2 + vector[2] ** 2)
