"""A linear plant in discrete time."""

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.jit import kernel


def respond(F: Floats, start: Floats, forcing: Floats) -> Floats:
    """States (runs, steps, n) of x[k] = F x[k-1] + forcing[k], from `start` (runs, n)."""
    path = np.array(forcing, float)
    _respond(np.array(F, float), np.array(start, float), path)
    return path


@kernel
def _respond(F: Floats, start: Floats, path: Floats) -> None:
    runs, steps, n = path.shape
    for run in range(runs):
        for step in range(steps):
            previous = path[run, step - 1] if step else start[run]
            for i in range(n):
                total = 0.0
                for j in range(n):
                    total += F[i, j] * previous[j]
                path[run, step, i] += total
