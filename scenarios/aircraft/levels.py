"""How large the biases are, and how uncertain the model is told to be."""

import math
from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.flight.quantities import GRAVITY
from truth_models.aircraft.turbulence import gust_density

# Ours, for every sensor whose bias either form of the model estimates.
BIAS_SIGMA = {
    **{"ax": 0.05, "az": 0.05, "q": 0.001, "airspeed": 0.1},
    **{"alpha": 0.005, "beta": 0.005, "theta": 0.005},
}

# The process noise in table 3.2 of Hoff's report, which is a variance for each step of 0.04 s.
_REPORT_STEP = 0.04
_REPORT_NOISE = [
    *(0.075, 0.05, 0.075, 1e-5, 1e-5, 1e-5, 1e-6, 1e-5, 0.75),
    *(0.025, 0.025, 0.01, 0.025, 0.025, 0.001, 0.025, 0.025, 0.01),
    *(0.02, 0.01, 0.001) * 3,
]
# Ours: each load's density covers its fastest change in the usual manoeuvres.
_LOAD_NOISE = np.array([0.02, 0.02, 0.3, 0.3, 0.3, 0.03])
_CHAIN_RATE = 2.0  # 1/s: at this frequency the three noises of a chain weigh the same.
_MOTION_SIGMA = [0.5, 0.3, 0.3, 0.003, 0.003, 0.003, 0.005, 0.005, 5.0]
_LOAD_SIGMA = np.array([0.3, 0.3, 1.0, 0.1, 0.1, 0.1])
# In a drawn flight, each source of randomness alone moves the velocity by about this share.
_SHARE_OF_AIRSPEED = 0.007
_LARGEST_TILT = math.radians(1.5)


class Levels(NamedTuple):
    """For the 27 states before the biases."""

    prior_sigma: Floats
    density: Floats


def manoeuvring_levels(airspeed: float, turbulence: float, as_reported: bool) -> Levels:
    """For a flight with real aerodynamics, where the noise on the loads is only a device."""
    chain = _CHAIN_RATE ** np.arange(3)
    prior_sigma = np.array([*_MOTION_SIGMA, *np.outer(_LOAD_SIGMA, chain).flat])
    if as_reported:
        return Levels(prior_sigma, np.divide(_REPORT_NOISE, _REPORT_STEP))
    gusts = gust_density(turbulence, airspeed)
    # The small terms stand for what a smooth load cannot follow between two samples.
    motion = [*[gusts + 1e-5] * 3, *[1e-8] * 3, 1e-10, 1e-10, 10 * turbulence**2 + 1e-4]
    return Levels(prior_sigma, np.array([*motion, *np.outer(_LOAD_NOISE, chain**2).flat]))


def drawn_levels(airspeed: float, duration: float) -> Levels:
    """So small that a flight drawn from the model stays near its trim for the whole duration."""
    speed = _SHARE_OF_AIRSPEED * airspeed
    # A tilt turns the lift, which changes the speed.
    tilt = min(3 * speed / (GRAVITY * duration), _LARGEST_TILT)
    # What each state is to have changed at the end, and through how many integrations.
    effects = [
        *[(speed, 0)] * 3,
        *[(tilt, 1)] * 3,
        *[(tilt, 0)] * 2,
        (speed * duration, 0),
        *[(speed, depth) for depth in (1, 2, 3)] * 3,
        *[(tilt, depth) for depth in (2, 3, 4)] * 3,
    ]
    sigma = np.array([size * math.factorial(k) / duration**k for size, k in effects])
    return Levels(sigma, sigma**2 * [2 * k + 1 for _, k in effects] / duration)
