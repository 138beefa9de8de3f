"""Times our filter and smoother beside FilterPy, Stone Soup and dynamax, on the same records.

All keep every mean and covariance, and their answers must agree before any is timed. Name cases
as arguments to take only those.
"""

import math
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from tabulate import tabulate
from threadpoolctl import threadpool_limits

import testbed
from benchmarks import race_dynamax
from benchmarks.race_cases import CASES
from benchmarks.race_plain_peers import with_filterpy, with_stonesoup
from benchmarks.timing import alternating, seconds
from testbed.harness.chunks import bytes_of_a_run, chunk_size, chunks, sizes_for
from testbed.harness.memory import keep_freed_memory
from testbed.harness.pool import worker_count

ROUNDS, AGREEMENT = 5, 1e-6
CORES = worker_count(None)


def race(name: str) -> bool:
    case = CASES[name]
    scenario, estimator = case.scenario(), testbed.estimator(case.estimator)
    problem, smooth = scenario.problem(), case.estimator != "ekf"
    records, _ = scenario.simulate(testbed.Streams(1, range(case.runs)))
    model, measurements, R = (
        case.by_hand(problem),
        records.measurements,
        problem.model.measurement_noise,
    )
    steps, n, m = len(records.time), len(problem.prior_mean), len(R)
    x0, F, Q = model.move(problem.prior_mean.copy())
    start = x0, F @ problem.prior_covariance @ F.T + Q
    dynamax = race_dynamax.compiled(*race_dynamax.functions(name, model), *start, R, smooth)
    plain = {"FilterPy": with_filterpy, "Stone Soup": with_stonesoup}

    ours_first = seconds(partial(estimator.estimate, problem, records[0]))
    ours_first -= seconds(partial(estimator.estimate, problem, records[0]))
    ours = estimator.estimate(problem, records[0])
    answers = {peer: run(problem, model, measurements[0], smooth) for peer, run in plain.items()}
    # dynamax cannot work Q out from the state. It gets ours here, and one Q when it is timed.
    path: Any = testbed.estimator("ekf").estimate(problem, records[0]).mean
    Qs = np.array([Q, *(model.move(x.copy())[2] for x in path[:-1])])
    answers["dynamax"] = tuple(
        p[0] for p in race_dynamax.in_our_units(dynamax(measurements[:1], Qs))
    )
    apart = {peer: _difference(ours, *answer) for peer, answer in answers.items()}
    if not all(difference < AGREEMENT for difference in apart.values()):
        raise SystemExit(f"{case.title}: the answers differ, in sigmas, by {apart}")

    keep_freed_memory()  # As a campaign does, with chunks of its size.
    size = sizes_for(10**6, chunk_size(steps, n, m), bytes_of_a_run(steps, n, m, False))[0]
    size = math.ceil(case.runs / (CORES * math.ceil(case.runs / size / CORES)))  # Even shares.
    batches = [records[part.start : part.stop] for part in chunks(case.runs, size)]
    at_best, layout, dynamax_first = _best_layout(lambda z: dynamax(z, Q), measurements)
    few = measurements[: case.slow_runs]
    entrants: dict[str, tuple[Callable[[], object], int]] = {
        "ours": (partial(_spread, partial(estimator.estimate, problem), batches, CORES), case.runs),
        "ours, one thread": (
            partial(_spread, partial(estimator.estimate, problem), batches, 1),
            case.runs,
        ),
        "dynamax": (at_best, case.runs),
    }
    for peer, run in plain.items():
        entrants[peer] = (
            partial(_spread, partial(run, problem, model, smooth=smooth), few, 1),
            len(few),
        )
    # On matrices this small, more threads in BLAS could only slow the plain peers.
    with threadpool_limits(1):
        times = alternating([work for work, _ in entrants.values()], ROUNDS)
    counts = np.array([[runs * steps] for _, runs in entrants.values()])
    per_step, busy = (dict(zip(entrants, column, strict=True)) for column in (times / counts).T)
    ratios = {peer: time / per_step["ours"] for peer, time in per_step.items()}
    per_core = {peer: busy[peer] / busy["ours, one thread"] for peer in answers}
    first = {"ours": ours_first, "dynamax": dynamax_first}
    rows = [
        [peer, 1e6 * time, ratios[peer], per_core.get(peer), first.get(peer), apart.get(peer)]
        for peer, time in per_step.items()
    ]
    headers = [case.title, "µs a step", "times ours", "per core", "compiling, s", "apart, σ"]
    print(tabulate(rows, headers, floatfmt=("", ".3g", ".1f", ".1f", ".1f", ".0e")))
    print(f"dynamax is at its best with {layout}.")
    if any(case.targets):
        print("The targets are {} times dynamax and {} times FilterPy.".format(*case.targets))
    print()
    return ratios["dynamax"] >= case.targets[0] and ratios["FilterPy"] >= case.targets[1]


def _difference(ours: Any, mean: Any, covariance: Any) -> float:
    sigma = np.sqrt(np.diagonal(ours.covariance, axis1=1, axis2=2))
    products = sigma[:, :, None] * sigma[:, None, :]
    parts = (ours.mean - mean) / sigma, (ours.covariance - covariance) / products
    return float(np.max([np.abs(part).max() for part in parts]))


def _spread(work: Callable[[Any], object], batches: Sequence[Any] | Any, threads: int) -> None:
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda batch: work(batch) is None, batches))


def _best_layout(
    work: Callable[[Any], object], measurements: Any
) -> tuple[Callable[[], None], str, float]:
    """The quickest size of batch, in words too, and the seconds to compile for it.

    JAX uses the cores by itself. Called from several threads, it can lock up.
    """
    tried = []
    for parts in (1, 4, 16, 32):
        batches = np.split(measurements, parts)
        compiling = seconds(partial(work, batches[0])) - seconds(partial(work, batches[0]))
        spread = partial(_spread, work, batches, 1)
        tried.append((seconds(spread), spread, f"batches of {len(batches[0])} runs", compiling))
    return min(tried, key=lambda entry: entry[0])[1:]


if __name__ == "__main__":
    sys.exit(0 if all([race(name) for name in sys.argv[1:] or CASES]) else 1)  # noqa: C419
