"""An object falling through an exponential atmosphere, in feet and seconds.

    acceleration = density × g × velocity² / (2 β) - g

It is integrated by its Taylor series in time, to rounding. No estimator uses that method.
"""

import math

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.jit import helper, kernel
from testbed.engine.matrices import padded_rows
from testbed.engine.simd import LANES, Pointer, load, multiply_add, row_at, store, zeros

GRAVITY = 32.2  # ft/s²
SEA_LEVEL_DENSITY = 0.0034  # slug/ft³
SCALE_HEIGHT = 22_000.0  # ft

_ORDER = 9  # Odd, because from rest the even terms vanish, and the last one must tell the error.
_FACTOR, _SQUARE = _ORDER + 1, 2 * (_ORDER + 1)  # The first rows of their series.
_VECTORS = 2
_WIDTH = _VECTORS * LANES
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
    series, lanes = padded_rows(3 * (_ORDER + 1), _WIDTH), padded_rows(7, _WIDTH)
    _fall(np.array(start, float), drag, float(dt), kicks, series, lanes, path)
    return path


@kernel
def _fall(
    start: Floats,
    drags: Floats,
    dt: float,
    kicks: Floats,
    series: Floats,
    lanes: Floats,
    path: Floats,
) -> None:
    """Several runs at once, one in each lane. No run's numbers depend on its neighbours."""
    runs, steps, count, _ = kicks.shape
    h = dt / max(count, 1)
    altitude, velocity, drag = lanes[0], lanes[1], lanes[2]
    for first in range(0, runs, _WIDTH):
        used = min(_WIDTH, runs - first)
        for lane in range(used):
            altitude[lane], velocity[lane] = start[first + lane, 0], start[first + lane, 1]
            drag[lane] = drags[first + lane]
        for step in range(steps):
            for kick in range(max(2 * count, 1)):
                _coast(lanes, used, h / 2 if count else dt, series)
                for lane in range(used if count and kick % 2 == 0 else 0):
                    # Seen from the middle of an interval, white acceleration noise moves
                    # position and velocity independently, with variances h³/12 and h.
                    shift = math.sqrt(h**3 / 12) * kicks[first + lane, step, kick // 2, 0]
                    push = math.sqrt(h) * kicks[first + lane, step, kick // 2, 1]
                    # Drag couples the two, here to first order.
                    thinning = math.exp(-altitude[lane] / SCALE_HEIGHT)
                    damping = 2 * drag[lane] * thinning * velocity[lane]
                    altitude[lane] += shift + damping * h**2 / 24 * push
                    velocity[lane] += push + damping * shift
            for lane in range(used):
                path[first + lane, step, 0] = altitude[lane]
                path[first + lane, step, 1] = velocity[lane]


@helper
def _coast(lanes: Floats, used: int, duration: float, series: Floats) -> None:
    """Each lane cuts the time into as many pieces as its own series needs."""
    altitude, velocity, drag, h, left = lanes[0], lanes[1], lanes[2], lanes[3], lanes[4]
    for lane in range(used):
        h[lane], left[lane] = duration, 1.0
    is_moving = True
    while is_moving:
        for lane in range(used):
            series[0, lane] = velocity[lane]
            series[_FACTOR, lane] = drag[lane] * math.exp(altitude[lane] * (-1 / SCALE_HEIGHT))
            series[1, lane] = -GRAVITY
        _expand(row_at(series, 0, 0))
        for lane in range(used):
            last, size = abs(series[_ORDER, lane]), abs(velocity[lane])
            while left[lane] and not last * h[lane] ** _ORDER <= _TOLERANCE * (
                size + GRAVITY * h[lane]
            ):
                h[lane], left[lane] = h[lane] / 2, left[lane] * 2
                if left[lane] > _MOST_PIECES:
                    altitude[lane], velocity[lane], left[lane] = math.nan, math.nan, 0.0
        zero = climb = speed = zeros(_VECTORS)
        pieces = load(zero, row_at(lanes, 3, 0), 0)
        for k in range(_ORDER, -1, -1):
            term = load(zero, row_at(series, k, 0), 0)
            climb = multiply_add(pieces, climb, multiply_add(1 / (k + 1), term, zero))
            speed = multiply_add(pieces, speed, term)
        store(climb, row_at(lanes, 5, 0), 0)
        store(speed, row_at(lanes, 6, 0), 0)
        is_moving = False
        for lane in range(used):
            if left[lane]:
                altitude[lane] += lanes[5, lane] * h[lane]
                velocity[lane], left[lane] = lanes[6, lane], left[lane] - 1
                is_moving |= left[lane] > 0


@helper
def _expand(series: Pointer) -> None:
    """Taylor coefficients of the velocity, of drag × exp(-altitude / H), and of velocity².

    The first two start with their values, and the velocity's second with gravity.
    """
    zero = zeros(_VECTORS)
    for k in range(_ORDER):
        square = decay = zero
        for j in range(k + 1):
            speed = load(zero, series, j * _WIDTH)
            square = multiply_add(speed, load(zero, series, (k - j) * _WIDTH), square)
            decay = multiply_add(speed, load(zero, series, (_FACTOR + k - j) * _WIDTH), decay)
        store(square, series, (_SQUARE + k) * _WIDTH)
        acceleration = zero if k else load(zero, series, _WIDTH)
        for j in range(k + 1):
            factor = load(zero, series, (_FACTOR + k - j) * _WIDTH)
            acceleration = multiply_add(
                factor, load(zero, series, (_SQUARE + j) * _WIDTH), acceleration
            )
        store(multiply_add(1 / (k + 1), acceleration, zero), series, (k + 1) * _WIDTH)
        thinning = multiply_add(-1 / (SCALE_HEIGHT * (k + 1)), decay, zero)
        store(thinning, series, (_FACTOR + k + 1) * _WIDTH)
