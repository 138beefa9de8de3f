"""An object falling through an exponential atmosphere, in feet and seconds.

    acceleration = density × g × velocity² / (2 β) - g

It is integrated by its Taylor series in time, to rounding. No estimator uses that method.
"""

import math

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.jit import helper, kernel

GRAVITY = 32.2  # ft/s²
SEA_LEVEL_DENSITY = 0.0034  # slug/ft³
SCALE_HEIGHT = 22_000.0  # ft

_ORDER = 7
_TOLERANCE = 1e-15
_MOST_PIECES = 1 << 20
# Random kicks are at most this far apart, so that drag changes their covariance by under 1e-4.
_LONGEST_KICK_INTERVAL = 0.1


def kicks_per_step(dt: float) -> int:
    return math.ceil(dt / _LONGEST_KICK_INTERVAL)


def fall(start: Floats, beta: Floats, dt: float, steps: int, kicks: Floats | None = None) -> Floats:
    """Altitude and velocity (runs, steps, 2) after each step, from `start` (runs, 2).

    `beta` (runs,) is the ballistic coefficient. White acceleration noise comes as `kicks`
    (runs, steps, kicks_per_step(dt), 2): normal numbers whose variance is its spectral density.
    A run is NaN from where its motion cannot be followed.
    """
    if kicks is None:
        kicks = np.empty((len(start), steps, 0, 2))
    path = np.empty((len(start), steps, 2))
    drag = SEA_LEVEL_DENSITY * GRAVITY / (2 * np.asarray(beta, float))
    _fall(np.array(start, float), drag, float(dt), kicks, np.empty((3, _ORDER + 1)), path)
    return path


@kernel
def _fall(
    start: Floats, drag: Floats, dt: float, kicks: Floats, series: Floats, path: Floats
) -> None:
    runs, steps, count, _ = kicks.shape
    h = dt / max(count, 1)
    for run in range(runs):
        altitude, velocity = start[run, 0], start[run, 1]
        for step in range(steps):
            for kick in range(max(2 * count, 1)):
                altitude, velocity = _coast(
                    altitude, velocity, drag[run], h / 2 if count else dt, series
                )
                if count and kick % 2 == 0:
                    # Seen from the middle of an interval, white acceleration noise moves
                    # position and velocity independently, with variances h³/12 and h.
                    shift = math.sqrt(h**3 / 12) * kicks[run, step, kick // 2, 0]
                    push = math.sqrt(h) * kicks[run, step, kick // 2, 1]
                    # Drag couples the two, here to first order.
                    damping = 2 * drag[run] * math.exp(-altitude / SCALE_HEIGHT) * velocity
                    altitude += shift + damping * h**2 / 24 * push
                    velocity += push + damping * shift
            path[run, step, 0], path[run, step, 1] = altitude, velocity


@helper
def _coast(
    altitude: float, velocity: float, drag: float, duration: float, series: Floats
) -> tuple[float, float]:
    speed, factor, squared = series[0], series[1], series[2]
    h, left = duration, 1
    while left > 0:
        # Taylor coefficients of the velocity, of drag × exp(-altitude / H), and of velocity².
        speed[0], factor[0] = velocity, drag * math.exp(-altitude / SCALE_HEIGHT)
        for k in range(_ORDER):
            square = acceleration = decay = 0.0
            for j in range(k + 1):
                square += speed[j] * speed[k - j]
            squared[k] = square
            for j in range(k + 1):
                acceleration += factor[j] * squared[k - j]
                decay += speed[j] * factor[k - j]
            speed[k + 1] = (acceleration - (GRAVITY if k == 0 else 0.0)) * (1 / (k + 1))
            factor[k + 1] = decay * (-1 / (SCALE_HEIGHT * (k + 1)))
        while not abs(speed[_ORDER]) * h**_ORDER <= _TOLERANCE * (abs(velocity) + GRAVITY * h):
            h, left = h / 2, left * 2
            if left > _MOST_PIECES:
                return math.nan, math.nan
        climb = velocity = 0.0
        for k in range(_ORDER, -1, -1):
            climb = climb * h + speed[k] * (1 / (k + 1))
            velocity = velocity * h + speed[k]
        altitude += climb * h
        left -= 1
    return altitude, velocity
