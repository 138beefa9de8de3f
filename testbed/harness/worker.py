"""A worker process as its parent sees it: started, timed, and ended with all that it started."""

import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import threading_layer
from tqdm import TMonitor

from testbed.harness.guard import Guard
from testbed.harness.last_words import STACK_FILE
from testbed.harness.serving import STACK_SIGNAL, Work, serve
from testbed.harness.watch import Call

_ONE_THREAD_EACH = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)
_STACK_WAIT, _STACK_POLL = 1.0, 0.01


class Worker:
    def __init__(self, work: Work, is_alone: bool) -> None:
        self.is_ready = self.is_compiling = False
        self.job: int | None = None
        self.call: tuple[int, Call] | None = None  # with the index of its lane
        self.seconds_left = 0.0
        self.folder = Path(tempfile.mkdtemp(prefix="testbed-"))
        self._guard = Guard(self.folder)
        self.pipe, theirs = multiprocessing.Pipe()
        try:
            self.process = _started(work, theirs, self.folder, self._guard.group, is_alone)
        except BaseException:
            self.discard()
            raise
        finally:
            theirs.close()

    def ask_for_stack(self) -> None:
        if not STACK_SIGNAL:
            return
        with suppress(ProcessLookupError):
            os.kill(self.process.pid, STACK_SIGNAL)
        size = 0
        for _ in range(round(_STACK_WAIT / _STACK_POLL)):
            time.sleep(_STACK_POLL)
            before, size = size, (self.folder / STACK_FILE).stat().st_size
            if size == before > 0:
                return

    def kill(self) -> None:
        self._guard.end_group()
        if self.process.is_alive():  # It has no group until it has started.
            os.kill(self.process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self.process.join()

    def discard(self) -> None:
        self._guard.end_group()
        self.pipe.close()
        shutil.rmtree(self.folder, ignore_errors=True)


def can_fork() -> bool:
    """Whether a copy of this process would work. Threads do not survive into one.

    Those of BLAS, Arrow and the allocator are made anew. A runtime such as JAX's or Java's
    names its threads, and would wait for them for ever.
    """
    threads = threading.enumerate()
    monitors = [thread for thread in threads if isinstance(thread, TMonitor)]
    if sys.platform != "linux" or len(threads) > len(monitors) + 1:
        return False
    with suppress(ValueError):  # Raised until parallel code has run.
        if threading_layer() == "omp":
            return False
    known = {str(thread.native_id) for thread in threads}
    try:
        harmless = {Path("/proc/self/comm").read_bytes(), b"jemalloc_bg_thd\n"}
        tasks = (task for task in Path("/proc/self/task").iterdir() if task.name not in known)
        return all((task / "comm").read_bytes() in harmless for task in tasks)
    except OSError:
        return False


def _started(work: Work, *arguments: Any) -> Any:
    """A fork starts at once and has all that is loaded. A new interpreter takes seconds."""
    process: Any
    if can_fork():
        fork = multiprocessing.get_context("fork")
        process = fork.Process(target=serve, args=(work, *arguments), daemon=True)
    else:
        # loky needs no `if __name__ == "__main__"` in a script, and sends a notebook's classes.
        from loky.backend.process import LokyProcess

        from testbed.harness.sending import sendable

        sent = sendable(work)
        process = LokyProcess(
            target=serve, args=(sent, *arguments), daemon=True, env=_ONE_THREAD_EACH
        )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This process .* is multi-threaded")
        process.start()
    return process
