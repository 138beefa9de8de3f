"""Spreads chunks over threads or processes, and hands their tallies back in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from functools import lru_cache
from typing import Any

from testbed.errors import InputError
from testbed.harness.bench import Bench
from testbed.harness.campaign import Campaign
from testbed.scores.tally import Tally

# The experiment, and the runs to take of it.
Task = tuple[int, range]

MOST_WORKERS = 1024
_ONE_THREAD_EACH = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)


def worker_count(workers: int | None) -> int:
    if workers is None:
        has_affinity = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"--workers must be 1 to {MOST_WORKERS}, not {workers}")
    return workers


def tallies_in_order(
    campaign: Campaign, benches: list[Bench], tasks: list[Task], workers: int
) -> Iterator[list[Tally]]:
    def locally(task: Task) -> list[Tally]:
        return benches[task[0]].tally(task[1])

    workers = min(workers, len(tasks))
    if workers == 1:
        yield from map(locally, tasks)
    elif all(bench.threaded for bench in benches):
        threads = ThreadPoolExecutor(workers)
        try:
            yield from _in_order(threads, locally, tasks, workers)
        finally:
            threads.shutdown(cancel_futures=True)
    else:
        yield from _in_processes(campaign, tasks, workers)


def _in_processes(campaign: Campaign, tasks: list[Task], workers: int) -> Iterator[list[Tally]]:
    # loky needs no `if __name__ == "__main__"` in a script, and sends a notebook's classes too.
    from loky import ProcessPoolExecutor

    processes = ProcessPoolExecutor(
        workers, initializer=_start_worker, initargs=campaign.recipe, env=_ONE_THREAD_EACH
    )
    try:
        yield from _in_order(processes, _in_worker, tasks, workers)
    except BrokenExecutor as error:
        raise InputError(
            "a worker process died: a plug-in crashed it, or memory ran out. "
            "--workers 1 shows the crash itself."
        ) from error
    finally:
        processes.shutdown(kill_workers=True)


def _in_order(
    pool: Executor, work: Callable[[Task], list[Tally]], tasks: Iterable[Task], workers: int
) -> Iterator[list[Tally]]:
    """Like `pool.map`, but with few tasks ahead, so that finished ones do not pile up."""
    ahead: deque[Future[list[Tally]]] = deque()
    for task in tasks:
        ahead.append(pool.submit(work, task))
        if len(ahead) > 3 * workers:
            yield ahead.popleft().result()
    while ahead:
        yield ahead.popleft().result()


_workers_campaign: list[Campaign] = []


def _start_worker(*recipe: Any) -> None:
    _workers_campaign.append(Campaign(*recipe))


@lru_cache(maxsize=2)
def _workers_bench(experiment: int) -> Bench:
    return Bench(_workers_campaign[0], experiment)


def _in_worker(task: Task) -> list[Tally]:
    return _workers_bench(task[0]).tally(task[1])
