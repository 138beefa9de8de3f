"""The models on which the libraries race, each also written by hand for those that need it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

import testbed
from benchmarks.aircraft_by_hand import Aircraft
from testbed.core.arrays import Floats

FALL_DT, FLIGHT_DT, DRAG = 0.1, 0.04, 0.0034 * 32.2 / (2 * 500.0)
STEADY_MOTION: Floats = np.asarray(np.kron([[1.0, 1.0], [0.0, 1.0]], np.eye(3)), float)
TRACKER_NOISE: Floats = np.asarray(np.kron([[1 / 3, 1 / 2], [1 / 2, 1.0]], np.eye(3)), float)


class ByHand(Protocol):
    def move(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The next state, Φ and Q."""

    def sense(self, x: Floats) -> tuple[Floats, Floats]:
        """The readings and H."""


@dataclass(frozen=True)
class Case:
    title: str
    scenario: Callable[[], testbed.Scenario]
    by_hand: Callable[[testbed.Problem], ByHand]
    runs: int
    slow_runs: int  # for FilterPy and Stone Soup
    estimator: str = "ekf"
    targets: tuple[float, float] = (0, 0)  # times dynamax, and times FilterPy


class Falling:
    """One RK4 step and its exact derivative, in Python's scalars, which is the quickest form."""

    def __init__(self, problem: testbed.Problem) -> None:
        self._H, self._Q = np.array([[1.0, 0.0]]), np.zeros((2, 2))

    def move(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        start, h = [*x.tolist(), 1.0, 0.0, 0.0, 1.0], FALL_DT
        k1 = _slopes(start)
        k2 = _slopes([x + h / 2 * k for x, k in zip(start, k1, strict=True)])
        k3 = _slopes([x + h / 2 * k for x, k in zip(start, k2, strict=True)])
        k4 = _slopes([x + h * k for x, k in zip(start, k3, strict=True)])
        stages = zip(start, k1, k2, k3, k4, strict=True)
        end = np.array([x + h / 6 * (a + 2 * b + 2 * c + d) for x, a, b, c, d in stages])
        return end[:2], end[2:].reshape(2, 2), self._Q

    def sense(self, x: Floats) -> tuple[Floats, Floats]:
        return x[:1], self._H


def _slopes(state: list[float]) -> list[float]:
    """The rates of altitude, velocity and the four entries of Φ."""
    altitude, velocity, a, b, c, d = state
    drag = DRAG * math.exp(-altitude / 22_000) * velocity
    f21, f22 = -drag * velocity / 22_000, 2 * drag
    return [velocity, drag * velocity - 32.2, c, d, f21 * a + f22 * c, f21 * b + f22 * d]


def radar(x: Any, library: Any = np) -> list[Any]:
    """Range, azimuth and elevation."""
    level = x[0] ** 2 + x[1] ** 2
    distance = library.sqrt(level + x[2] ** 2)
    return [distance, library.arctan2(x[1], x[0]), library.arctan2(x[2], library.sqrt(level))]


def tracker() -> testbed.Problem:
    model = testbed.Model(
        states=["x", "y", "z", "vx", "vy", "vz"],
        channels=["range", "azimuth", "elevation"],
        dynamics=lambda x, u, p: STEADY_MOTION @ x,
        measurement=lambda x, u, p: radar(x),
        process_noise=TRACKER_NOISE,
        measurement_noise=np.diag([20.0, 0.002, 0.002]) ** 2,
        step=1.0,
    )
    sigmas = [100.0, 100, 100, 10, 10, 10]
    return testbed.Problem(model, [20_000, 5000, 3000, 50, 100, 0], np.diag(sigmas) ** 2)


class Tracker:
    def __init__(self, problem: testbed.Problem) -> None:
        self._H = np.zeros((3, 6))

    def move(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        return STEADY_MOTION @ x, STEADY_MOTION, TRACKER_NOISE

    def sense(self, x: Floats) -> tuple[Floats, Floats]:
        a, b, c = x[:3].tolist()
        level, r = math.hypot(a, b), math.hypot(a, b, c)
        tip = -c / (level * r * r)
        self._H[:, :3] = [
            [a / r, b / r, c / r],
            [-b / level**2, a / level**2, 0],
            [a * tip, b * tip, level / r**2],
        ]
        return np.array([r, math.atan2(b, a), math.atan2(c, level)]), self._H


def _flight() -> testbed.Scenario:
    return testbed.scenario("aircraft", dt=FLIGHT_DT, duration=8.0)


def _aircraft(problem: testbed.Problem) -> ByHand:
    return Aircraft(problem, FLIGHT_DT)


CASES = {
    "falling": Case(
        "Falling object, 2 states",
        lambda: testbed.scenario("falling_object", sigma=25.0, dt=FALL_DT),
        Falling,
        runs=8192,
        slow_runs=8,
        targets=(3, 500),
    ),
    "tracker": Case(
        "Radar tracker, 6 states, 3 channels",
        lambda: testbed.scenario(f"{__file__}:tracker", steps=200),
        Tracker,
        runs=2048,
        slow_runs=8,
    ),
    "aircraft": Case(
        "Aircraft, 33 states, 12 channels", _flight, _aircraft, 64, 1, targets=(6, 30)
    ),
    "smoother": Case("The aircraft's smoother", _flight, _aircraft, 32, 1, estimator="mbf"),
}
