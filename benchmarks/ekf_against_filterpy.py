"""How much faster `ekf` is than FilterPy on the falling object, with equal answers.

Both get the same records and the same model: one RK4 step a sample and its exact derivative.
FilterPy runs in one process, as its users run it, with that model written out by hand in
scalars, which is its quickest form.
"""

import math
import platform
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter
from tabulate import tabulate

import testbed
from testbed.core.arrays import Floats
from testbed.harness.chunks import chunk_size, chunks
from testbed.harness.pool import worker_count

RUNS, FILTERPY_RUNS, ROUNDS = 8192, 32, 7
SIGMA, BETA, DT, STEPS = 25.0, 500.0, 0.1, 300
TARGET, AGREEMENT = 300, 1e-8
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


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> int:
    scenario, ekf = testbed.scenario("falling_object", sigma=SIGMA), testbed.estimator("ekf")
    problem = scenario.problem()
    records, _ = scenario.simulate(testbed.Streams(1, range(RUNS)))
    few = records[:FILTERPY_RUNS]

    ours, (mean, covariance) = ekf.estimate(problem, few), with_filterpy(problem, few.measurements)
    assert ours.mean is not None and ours.covariance is not None
    sigma = np.sqrt(np.diagonal(covariance, axis1=2, axis2=3))
    difference = max(
        np.abs((ours.mean - mean) / sigma).max(),
        np.abs((ours.covariance - covariance) / (sigma[..., None] * sigma[..., None, :])).max(),
    )
    print(f"The answers differ by at most {difference:.1e} sigma.")
    if not difference < AGREEMENT:
        return 1

    batches = [records[part.start : part.stop] for part in chunks(RUNS, chunk_size(STEPS, 2, 1))]

    def on_threads(count: int) -> None:
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(lambda batch: ekf.estimate(problem, batch).runs, batches))

    cores = worker_count(None)
    entrants = {
        f"FilterPy {version('filterpy')}": (
            lambda: with_filterpy(problem, few.measurements),
            FILTERPY_RUNS,
        ),
        "ekf, one thread": (lambda: on_threads(1), RUNS),
        f"ekf, all {cores} cores": (lambda: on_threads(cores), RUNS),
    }
    # The rounds alternate, so that a slow spell of the machine falls on all of them.
    rounds = [[seconds(work) / runs for work, runs in entrants.values()] for _ in range(ROUNDS)]
    per_step = np.median(rounds, axis=0) / STEPS
    ratios = per_step[0] / per_step
    rows = zip(entrants, per_step * 1e6, ratios, strict=True)
    print(tabulate(rows, ["", "µs a step", "times as fast"], floatfmt=("", ".3f", ".0f")))
    print(f"Median of {ROUNDS} rounds on {platform.machine()}. The target is {TARGET}.")
    return 0 if ratios[-1] >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
