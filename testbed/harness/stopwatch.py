"""Times an estimator, leaving out the time that its thread spends compiling."""

import threading
import time
from typing import Any

from numba.core.event import Listener, register


class _Compiling(threading.local):
    depth, since, seconds = 0, 0.0, 0.0


class _Counter(Listener):
    def on_start(self, event: Any) -> None:
        if not _compiling.depth:
            _compiling.since = time.perf_counter()
        _compiling.depth += 1

    def on_end(self, event: Any) -> None:
        _compiling.depth -= 1
        if not _compiling.depth:
            _compiling.seconds += time.perf_counter() - _compiling.since


_compiling = _Compiling()
register("numba:compiler_lock", _Counter())


def working_time() -> float:
    """Seconds on a clock that stands still while this thread compiles."""
    return time.perf_counter() - _compiling.seconds
