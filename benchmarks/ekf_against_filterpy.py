"""How much faster `ekf` is than FilterPy on the falling object, with equal answers.

Both get the same records and the same model: one RK4 step a sample and its exact derivative.
FilterPy runs in one process, as its users run it, with that model written out by hand in
scalars, which is its quickest form.
"""

import math
import sys

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter

import testbed
from benchmarks.race import race
from testbed.core.arrays import Floats

RUNS, FILTERPY_RUNS = 8192, 32
SIGMA, BETA, DT = 25.0, 500.0, 0.1
TARGET = 300
H = np.array([[1.0, 0.0]])


def slopes(state: list[float]) -> list[float]:
    """The rates of altitude, velocity and the four entries of Φ."""
    altitude, velocity, a, b, c, d = state
    drag = 0.0034 * 32.2 / (2 * BETA) * math.exp(-altitude / 22_000) * velocity
    f21, f22 = -drag * velocity / 22_000, 2 * drag
    return [velocity, drag * velocity - 32.2, c, d, f21 * a + f22 * c, f21 * b + f22 * d]


class FallingFilter(ExtendedKalmanFilter):
    x: Floats

    def predict_x(self, u: float = 0) -> None:
        start = [*self.x.tolist(), 1.0, 0.0, 0.0, 1.0]
        k1 = slopes(start)
        k2 = slopes([x + DT / 2 * k for x, k in zip(start, k1, strict=True)])
        k3 = slopes([x + DT / 2 * k for x, k in zip(start, k2, strict=True)])
        k4 = slopes([x + DT * k for x, k in zip(start, k3, strict=True)])
        stages = zip(start, k1, k2, k3, k4, strict=True)
        end = np.array([x + DT / 6 * (a + 2 * b + 2 * c + d) for x, a, b, c, d in stages])
        self.x, self.F = end[:2], end[2:].reshape(2, 2)


def with_filterpy(problem: testbed.Problem, measurements: Floats) -> tuple[Floats, Floats]:
    runs, steps, _ = measurements.shape
    mean, covariance = np.empty((runs, steps, 2)), np.empty((runs, steps, 2, 2))
    for run in range(runs):
        peer = FallingFilter(dim_x=2, dim_z=1)
        peer.x, peer.P = problem.prior_mean.copy(), problem.prior_covariance.copy()
        peer.Q, peer.R = np.zeros((2, 2)), np.array([[SIGMA**2]])
        for step in range(steps):
            peer.predict()
            peer.update(measurements[run, step], lambda x: H, lambda x: x[:1])
            mean[run, step], covariance[run, step] = peer.x, peer.P
    return mean, covariance


def main() -> int:
    scenario = testbed.scenario("falling_object", sigma=SIGMA)
    _, all_cores = race(scenario, with_filterpy, RUNS, FILTERPY_RUNS)
    print(f"The target is {TARGET}, on all cores.")
    return 0 if all_cores >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
