"""Keeps two commands from writing to one folder at once."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from testbed.errors import InputError

LOCK_FILE = ".testbed-lock"
_held: set[int] = set()


@contextmanager
def folder_lock(folder: Path) -> Iterator[None]:
    """The system ends the lock with its process, so a killed command leaves none behind."""
    if sys.platform == "win32":
        yield
        return
    path = folder / LOCK_FILE
    descriptor = _locked(path)
    _held.add(descriptor)
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        _held.discard(descriptor)
        os.close(descriptor)


def _locked(path: Path) -> int:
    import fcntl

    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise InputError(
                f"{path.parent}: another campaign is writing to this folder. Wait for it to end, "
                "or choose another folder with --out."
            ) from None
        except OSError:  # This file system has no locks.
            return descriptor
        # The last holder may have removed the file after it was opened here.
        with suppress(FileNotFoundError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
        os.close(descriptor)


def _drop_locks() -> None:
    """A forked worker would otherwise hold them after its parent was killed."""
    while _held:
        os.close(_held.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_drop_locks)
