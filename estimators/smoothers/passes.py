"""Takes a batch of runs forward and back, a few at a time, so that little is kept in between."""

import numpy as np

from estimators.kalman.forward import Forward
from estimators.smoothers.factored import smooth_factored
from estimators.smoothers.plain import smooth_plain
from testbed.engine.adjoints import new_adjoints, new_trail, trail_bytes
from testbed.engine.linking import new_links

# Short runs of a small model go several at once, or calling the kernels would take the time.
_TRAIL_BYTES = 4 * 2**20


def smooth(forward: Forward, lag: int) -> None:
    """Fill `forward.out` with estimates that use the measurements up to `lag` steps later."""
    data, out, prior = forward.data, forward.out, forward.problem.prior_mean
    work, compiled = forward.workspace
    (count, steps, m), n = data.measurements.shape, len(prior)
    lag = min(lag, steps)
    look_ahead = lag if lag < steps - 1 else 0
    at_once = max(1, min(count, _TRAIL_BYTES // trail_bytes(steps, n, m)))
    trail, adjoints = new_trail(at_once, steps, n, m), new_adjoints(look_ahead, n, m)
    links = None
    for first in range(0, count, at_once):
        runs = np.arange(first, min(first + at_once, count))
        forward.filter(runs, trail)
        was_plain = trail.is_plain[: len(runs)].copy()
        if was_plain.any():
            smooth_plain(work.plain, adjoints, trail, runs, lag, out)
        left = ~trail.is_plain[: len(runs)]
        if not left.any():
            continue
        if (left & was_plain).any():  # Some of their rows have been overwritten.
            forward.filter(runs[left], trail)
            slots = np.arange(left.sum())
        else:
            slots = np.flatnonzero(left)
        links = links or new_links(work, steps, look_ahead)
        smooth_factored(work, links, prior, data, trail.points[slots], runs[left], lag, out)
        compiled.raise_errors()
