"""Every benchmark of speed, each in a process of its own. A missed target gives exit status 1."""

import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

NAMES = (
    "against_peers",
    "campaign_scaling",
    "first_result",
    "cluster_overhead",
    "smack_against_scipy",
    "smack_scaling",
    "mopid_against_numpy",
    "observer_against_dlsim",
    "smoother_scaling",
    "table_reading",
)
LIBRARIES = "numpy", "numba", "filterpy", "stonesoup", "dynamax", "jax"

about = Path("/proc/cpuinfo")
named = re.search(r"model name\s*: (.*)", about.read_text() if about.exists() else "")
print(f"{os.cpu_count()} cores of {named[1] if named else platform.machine()}.")
print(", ".join(f"{name} {version(name)}" for name in LIBRARIES))
missed = []
for name in NAMES:
    print(f"\n== {name}\n", flush=True)
    if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]):
        missed.append(name)
sys.exit(f"\nA target was missed in: {', '.join(missed)}" if missed else 0)
