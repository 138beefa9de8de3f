"""Times that can be set beside each other."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from testbed.core.arrays import Floats


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def alternating(works: Sequence[Callable[[], object]], rounds: int) -> Floats:
    """(works, 2): the median seconds of each, by the clock and summed over the cores.

    They take turns, so that a slow spell of the machine falls on all.
    """

    def both(work: Callable[[], object]) -> tuple[float, float]:
        start = time.process_time()
        return seconds(work), time.process_time() - start

    return np.asarray(np.median([[both(work) for work in works] for _ in range(rounds)], axis=0))
