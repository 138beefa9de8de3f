"""Runs a command in a process of its own, and tells what it took."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
ONE_FILTER = (
    'scenario = "falling_object"\n[parameters]\nsigma = 25.0\n[[estimator]]\nname = "ekf"\n'
)
# A process inherits its parent's peak of memory, so a small one stands between.
_MEASURING = """
import resource, subprocess, sys
subprocess.check_call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    mebibytes: float  # at its peak


def python(folder: Path, *words: object, variables: Mapping[str, str] | None = None) -> Cost:
    """With compiled source kept, as an installed package has it."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    environment |= {"PYTHONPATH": str(ROOT), **(variables or {})}
    start = time.perf_counter()
    line = [sys.executable, "-S", "-c", _MEASURING, sys.executable, *map(str, words)]
    peak = subprocess.check_output(line, cwd=folder, env=environment)
    return Cost(time.perf_counter() - start, int(peak) / 1024)


def campaign(folder: Path, name: object, runs: int, *flags: object) -> Cost:
    return python(folder, "-m", "testbed", "run", name, "--runs", runs, "--no-report", *flags)
