"""A user's file, with an estimator and a scenario that go wrong in chosen runs."""

import ctypes
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from testbed import Estimate, Estimator, Scenario, parameter, scenario

WALK = {"states": ["level"], "channels": ["gauge"], "steps": 5}
WALK |= dict.fromkeys(("F", "H", "Q", "R", "x0", "P0", "dt"), 1)


def go_wrong(fault):
    if fault == "raise":
        raise ValueError(f"<script>alert(1)</script> ``` {object()}")
    if fault == "loop":
        while True:
            time.sleep(0.01)
    if fault == "loop in C":
        re.match("(a+)+b", "a" * 100)
    if fault == "segfault":
        ctypes.string_at(0)
    if fault == "exit":
        os._exit(7)
    if fault == "child":
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"])
        Path(f"{os.getpid()}-{child.pid}.pids").touch()
        child.wait()


def echo(problem, record, fault="", above=-np.inf):
    """Takes each measurement for the state."""
    if record.measurements[0, 0] > above:
        go_wrong(fault)
    return Estimate(record.time, ["level"], record.measurements, np.ones(len(record.time)))


class BatchEcho(Estimator):
    fault: str = parameter("")
    above: float = parameter(0.0)

    def estimate_batch(self, problem, records):
        runs = range(records.runs)
        return Estimate.stack([echo(problem, records[k], self.fault, self.above) for k in runs])


class Walk(Scenario):
    fault: str = parameter("")
    above: float = parameter(0.0)

    def problem(self):
        return scenario("linear", **WALK).problem()

    def simulate(self, streams):
        records, truths = scenario("linear", **WALK).simulate(streams)
        if (records.measurements[:, 0, 0] > self.above).any():
            go_wrong(self.fault)
        return records, truths
