"""Signals on the time 0 to 1 whose first two derivatives are known."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import signal, special
from scipy.linalg import expm

from testbed.core.arrays import Floats

Shape = Callable[[Floats, Generator], Floats]  # Gives (3, times): the value and its derivatives.


def _exponential(phase: Floats, rate: Floats | complex, acceleration: complex = 0) -> Floats:
    """The real part of exp(phase)."""
    value = np.exp(phase)
    return np.real([value, rate * value, (acceleration + rate**2) * value])


def sine(t: Floats, rng: Generator) -> Floats:
    rate = 2j * np.pi * rng.uniform(1, 6)
    return _exponential(rate * t + 2j * np.pi * rng.random(), rate)


def harmonics(t: Floats, rng: Generator) -> Floats:
    base = 2j * np.pi * rng.uniform(1, 2)
    terms = [_exponential(k * base * t + 7j * rng.random(), k * base) / k**2.5 for k in range(1, 9)]
    return np.sum(terms, axis=0)


def chirp(t: Floats, rng: Generator) -> Floats:
    start, sweep = 2j * np.pi * rng.uniform(0.5, 2), 2j * np.pi * rng.uniform(3, 8)
    return _exponential(start * t + sweep * t**2 / 2, start + sweep * t, sweep)


def damped_mode(t: Floats, rng: Generator) -> Floats:
    rate = 2 * np.pi * rng.uniform(3, 8) * (1j - rng.uniform(0.03, 0.2))
    return _exponential(rate * t + 2j * np.pi * rng.random(), rate)


def pulse(t: Floats, rng: Generator) -> Floats:
    width, since = rng.uniform(0.025, 0.08), t - rng.uniform(0.3, 0.7)
    return _exponential(-((since / width) ** 2) / 2, -since / width**2, -1 / width**2)


def smoothed_step(t: Floats, rng: Generator) -> Floats:
    width = rng.uniform(0.012, 0.04)
    value = special.expit((t - rng.uniform(0.3, 0.7)) / width)
    slope = value * (1 - value) / width
    return np.array([value, slope, slope * (1 - 2 * value) / width])


def pitch_rate(t: Floats, rng: Generator) -> Floats:
    """A short-period mode's answer to a 3-2-1-1 input through a second-order actuator."""
    unit = rng.uniform(0.06, 0.1)
    mode, actuator = 1.6 / unit, 8 / unit
    poles = np.polymul([1, 2 * 0.4 * mode, mode**2], [1, 2 * 0.7 * actuator, actuator**2])
    elevator = np.array([0, 1, -1, 1, -1, 0])[np.digitize((t - 0.1) / unit, [0, 3, 5, 6, 7])]
    zeros = [[0, 0, 1, mode / 2], [0, 1, mode / 2, 0], [1, mode / 2, 0, 0]]
    return np.array(signal.lsim(signal.tf2ss(zeros, poles), elevator, t, interp=False)[1].T)


def model_draw(t: Floats, rng: Generator) -> Floats:
    """Three to five integrators, drawn finely enough that the first one's steps do not show."""
    order, fine = int(rng.integers(3, 6)), 10
    A = expm(np.eye(order, k=1) * (t[1] - t[0]) / fine)
    drive = np.eye(order)[:, -1:]
    system = (A, drive, np.eye(order)[:3], np.zeros((3, 1)), 1)
    return np.array(signal.dlsim(system, rng.standard_normal(fine * len(t)))[1][::fine].T)


SHAPES: list[Shape] = [
    sine,
    harmonics,
    chirp,
    damped_mode,
    pulse,
    smoothed_step,
    pitch_rate,
    model_draw,
]
