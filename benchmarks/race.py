"""Times `ekf` beside FilterPy on the same records, once their answers are seen to agree."""

import platform
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

import numpy as np
from tabulate import tabulate
from threadpoolctl import threadpool_limits

import testbed
from testbed.core.arrays import Floats
from testbed.harness.chunks import chunk_size, chunks
from testbed.harness.pool import worker_count

ROUNDS, AGREEMENT = 7, 1e-8
# From a problem and measurements (runs, steps, m) to the means and covariances.
Peer = Callable[[testbed.Problem, Floats], tuple[Floats, Floats]]


def race(scenario: testbed.Scenario, peer: Peer, runs: int, peer_runs: int) -> tuple[float, float]:
    """Print the times. Returns how many times as fast `ekf` is on one thread and on all cores."""
    ekf, problem = testbed.estimator("ekf"), scenario.problem()
    records, _ = scenario.simulate(testbed.Streams(1, range(runs)))
    few = records[:peer_runs]

    ours, (mean, covariance) = ekf.estimate(problem, few), peer(problem, few.measurements)
    assert ours.mean is not None and ours.covariance is not None
    sigma = np.sqrt(np.diagonal(covariance, axis1=2, axis2=3))
    difference = max(
        np.abs((ours.mean - mean) / sigma).max(),
        np.abs((ours.covariance - covariance) / (sigma[..., None] * sigma[..., None, :])).max(),
    )
    print(f"The answers differ by at most {difference:.1e} sigma.")
    if not difference < AGREEMENT:
        raise SystemExit(1)

    steps, cores = len(records.time), worker_count(None)
    size = chunk_size(steps, len(problem.model.states), len(problem.model.channels))
    batches = [records[part.start : part.stop] for part in chunks(runs, size)]

    def on_threads(count: int) -> None:
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(lambda batch: ekf.estimate(problem, batch).runs, batches))

    entrants = {
        f"FilterPy {version('filterpy')}": (lambda: peer(problem, few.measurements), peer_runs),
        "ekf, one thread": (lambda: on_threads(1), runs),
        f"ekf, all {cores} cores": (lambda: on_threads(cores), runs),
    }
    # The rounds alternate, so that a slow spell of the machine falls on all of them. On matrices
    # this small, more threads in BLAS could only slow FilterPy.
    with threadpool_limits(1):
        rounds = [[_seconds(work) / n for work, n in entrants.values()] for _ in range(ROUNDS)]
    per_step = np.median(rounds, axis=0) / steps
    ratios = per_step[0] / per_step
    rows = zip(entrants, per_step * 1e6, ratios, strict=True)
    print(tabulate(rows, ["", "µs a step", "times as fast"], floatfmt=("", ".3g", ".0f")))
    print(f"Median of {ROUNDS} rounds on {platform.machine()}.")
    return ratios[1], ratios[2]


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
