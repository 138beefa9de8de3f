"""Gusts with Dryden's longitudinal spectrum, taken alike on all three axes."""

import math

from scipy.signal import lfilter

from testbed.core.arrays import Floats

SCALE_LENGTH = 533.4  # m: 1750 ft, the usual value above 2000 ft


def gust_density(sigma: float, airspeed: float) -> float:
    """The spectral density of the white noise that drives the gust velocity."""
    return 2 * sigma**2 * airspeed / SCALE_LENGTH


def gusts(normal: Floats, sigma: float, airspeed: float, h: float) -> Floats:
    """A stationary gust velocity every h seconds, from standard normals (runs, times, 3)."""
    memory = math.exp(-airspeed * h / SCALE_LENGTH)
    pushes = normal * (sigma * math.sqrt(1 - memory**2))
    pushes[:, 0] = sigma * normal[:, 0]
    return lfilter([1.0], [1.0, -memory], pushes, axis=1)
