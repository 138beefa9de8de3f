"""Ends a worker and all that it started, even if the campaign's own process is killed outright."""

import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

_SHELL = "/bin/sh"
# Its input closes when the campaign's process is gone, however that came about.
_SCRIPT = 'read -r line; rm -rf -- "$1"; kill -s KILL 0'
_lifelines: set[int] = set()


class Guard:
    """The leader of a process group for the worker to join. `group` is None on Windows."""

    def __init__(self, folder: Path) -> None:
        self.group: int | None = None
        if os.name != "posix" or not Path(_SHELL).exists():
            return
        theirs, self._lifeline = os.pipe()
        _lifelines.add(self._lifeline)
        with os.fdopen(theirs) as stdin:
            self._process = subprocess.Popen(
                [_SHELL, "-c", _SCRIPT, "testbed-guard", folder],
                stdin=stdin,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                process_group=0,
            )
        self.group = self._process.pid

    def end_group(self) -> None:
        if self.group is None:
            return
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.group, signal.SIGKILL)
        self.group = None
        self._process.wait()
        _lifelines.discard(self._lifeline)
        os.close(self._lifeline)


def _drop_lifelines() -> None:
    """A forked process would otherwise keep them open."""
    while _lifelines:
        os.close(_lifelines.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_drop_lifelines)
