"""How much faster `ekf` is than FilterPy on the aircraft, with 33 states and 12 channels.

Both get the same records and the same model, and both keep every mean and covariance.
"""

import sys

import numpy as np

import testbed
from benchmarks.filterpy_aircraft import AircraftFilter
from benchmarks.race import race
from testbed.core.arrays import Floats

RUNS, FILTERPY_RUNS, DT = 80, 4, 0.04
TARGET = 20


def with_filterpy(problem: testbed.Problem, measurements: Floats) -> tuple[Floats, Floats]:
    (runs, steps, _), n = measurements.shape, len(problem.prior_mean)
    mean, covariance = np.empty((runs, steps, n)), np.empty((runs, steps, n, n))
    for run in range(runs):
        peer = AircraftFilter(problem, DT)
        for step in range(steps):
            peer.predict()
            peer.update(measurements[run, step], peer.jacobian, peer.readings)
            mean[run, step], covariance[run, step] = peer.x, peer.P
    return mean, covariance


def main() -> int:
    one_thread, _ = race(testbed.scenario("aircraft", dt=DT), with_filterpy, RUNS, FILTERPY_RUNS)
    print(f"The target is {TARGET}, on one thread.")
    return 0 if one_thread >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
