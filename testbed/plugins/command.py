"""What the harness and an estimator that starts another program must know of each other."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import PrivateAttr

from testbed.plugins.estimator import Estimator

# If the program hangs, the harness shows the end of this file of a scratch folder.
STDERR_FILE = "stderr.txt"
_LAST_BYTES, _LAST_LINES = 2000, 20

# In a worker, a folder that its parent removes even if the worker is killed.
scratch_root: list[Path] = []


class CommandEstimator(Estimator):
    _folder: Path = PrivateAttr(Path())

    def work_in(self, folder: Path) -> None:
        self._folder = folder

    def files(self) -> list[Path]:
        """The files in the campaign's folder that the command names."""
        return []

    def is_given_the_prior(self) -> bool:
        """If not, it cannot start from the true state, and so has no settling time."""
        return True


@contextmanager
def scratch_folder() -> Iterator[Path]:
    root = scratch_root[-1] if scratch_root else None
    with TemporaryDirectory(prefix="testbed-", dir=root, ignore_cleanup_errors=True) as name:
        yield Path(name).absolute()


def end_of(path: Path) -> str:
    with path.open("rb") as stream:
        stream.seek(max(stream.seek(0, os.SEEK_END) - _LAST_BYTES, 0))
        lines = stream.read(_LAST_BYTES).decode(errors="replace").strip().splitlines()
    return "\n".join(lines[-_LAST_LINES:])


def ending(status: int) -> str:
    """How a process ended, to follow its name."""
    if status >= 0:
        return f"exited with status {status}"
    names = {int(number): number.name for number in signal.Signals}
    return f"was killed by {names.get(-status, f'signal {-status}')}"
