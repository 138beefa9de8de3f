"""How the time and memory of smoothing grow with the length of the record, on the aircraft.

Memory is the peak of what is allocated during one call, with the estimate that it returns.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from tabulate import tabulate

import testbed

SHORT, LONG, ROUNDS, DT = 750, 7500, 7, 0.04
MOST_GROWTH = 12
CASES = {
    "mbf": testbed.estimator("mbf"),
    "fixed_lag, 20 steps": testbed.estimator("fixed_lag", lag=20),
    "fixed_lag, 100 steps": testbed.estimator("fixed_lag", lag=100),
    "mbf, all factored": testbed.estimator("mbf", r_scale=1e-4),
}


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> int:
    scenario = testbed.scenario("aircraft", dt=DT, duration=LONG * DT)
    problem, full = scenario.problem(), scenario.simulate(testbed.Streams(1, range(1)))[0][0]
    records = [
        testbed.Record(
            full.time[:steps],
            full.channels,
            full.measurements[:steps],
            inputs=full.inputs,
            input_values=full.input_values[:steps],
        )
        for steps in (SHORT, LONG)
    ]
    rows = []
    for name, smoother in CASES.items():
        works = [partial(smoother.estimate, problem, record) for record in records]
        assert np.isfinite(np.asarray(works[1]().mean)).all()
        times = np.min([[seconds(work) for work in works] for _ in range(ROUNDS)], axis=0)
        memory = [peak_bytes(work) for work in works]
        growth = times[1] / times[0], memory[1] / memory[0]
        rows.append((name, times[1] / LONG * 1e6, memory[1] / LONG / 1000, *growth))
    headers = ["", "µs a step", "kB a step", "time grows", "memory grows"]
    print(tabulate(rows, headers, floatfmt=".1f"))
    print(f"From {SHORT:,} to {LONG:,} samples, best of {ROUNDS}. The limit is {MOST_GROWTH}.")
    return 0 if max(max(row[3:]) for row in rows) <= MOST_GROWTH else 1


if __name__ == "__main__":
    sys.exit(main())
