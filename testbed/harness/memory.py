"""How much memory there is, so that work which cannot fit is refused before it starts."""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from testbed.errors import InputError

_CONTROL_GROUPS = Path("/sys/fs/cgroup")


def need_memory(size: float, what: str, advice: str = "") -> None:
    if size > (free := free_bytes()):
        raise InputError(
            f"{what} needs about {_in_words(size)} of memory, and {_in_words(free)} is free{advice}"
        )


@cache
def keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it keeps smaller ones for the next chunk.

    Getting them from the system again each time would cost as much as the filter.
    """
    np.empty(2**25 - 2**16, np.uint8)


def free_bytes() -> float:
    """What this process may still take. Infinite where the system does not tell."""
    if sys.platform == "win32":
        return math.inf
    import resource

    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    limits = [_figure("/proc/meminfo", "MemAvailable") or installed]
    limits += [limit - _figure("/proc/self/status", "VmRSS") for limit in _container_limits()]
    for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            limits.append(limit - _figure("/proc/self/status", used))
    return max(min(limits), 0)


def _container_limits() -> Iterator[int]:
    groups = ["/"]
    with suppress(OSError):
        groups += re.findall(r"(?m)^\d+:(?:memory)?:(.*)$", Path("/proc/self/cgroup").read_text())
    for group in {part for name in groups for part in (Path(name), *Path(name).parents)}:
        inner = str(group).lstrip("/")
        for name in (f"./{inner}/memory.max", f"memory/{inner}/memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # It holds "max" where there is no limit.
                yield int((_CONTROL_GROUPS / name).read_text())


def _figure(file: str, name: str) -> int:
    """In bytes, or 0 if it is unknown."""
    with suppress(OSError):
        if found := re.search(rf"(?m)^{name}:\s*(\d+) kB", Path(file).read_text()):
            return 1024 * int(found[1])
    return 0


def _in_words(size: float) -> str:
    return f"{size / 2**30:,.1f} GiB" if size >= 2**30 else f"{size / 2**20:.0f} MiB"
