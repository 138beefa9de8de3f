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


class Cost(NamedTuple):
    seconds: float
    mebibytes: float  # at its peak


def python(folder: Path, *words: object, variables: Mapping[str, str] | None = None) -> Cost:
    """With compiled source kept, as an installed package has it."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    environment |= {"PYTHONPATH": str(ROOT), **(variables or {})}
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, words)], cwd=folder, env=environment, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{words} ended with status {process.returncode}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


def campaign(folder: Path, name: object, runs: int, *flags: object) -> Cost:
    return python(folder, "-m", "testbed", "run", name, "--runs", runs, "--no-report", *flags)
