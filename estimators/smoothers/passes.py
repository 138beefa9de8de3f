"""Takes a batch of runs forward and back, a few at a time, so that little is kept in between."""

import numpy as np

from estimators.kalman.forward import Forward
from estimators.smoothers.factored import smooth_factored
from estimators.smoothers.plain import smooth_plain
from testbed import InputError
from testbed.engine.adjoints import new_adjoints, new_anchors, new_trail, trail_bytes
from testbed.engine.linking import links_bytes, new_links

# Short runs of a small model go several at once, or calling the kernels would take the time.
_TRAIL_BYTES = 4 * 2**20
_LARGEST_WORK_BYTES = 8 * 2**30


def smooth(forward: Forward, lag: int) -> None:
    """Fill `forward.out` with estimates that use the measurements up to `lag` steps later."""
    data, out, prior = forward.data, forward.out, forward.starts
    (count, steps, m), n = data.measurements.shape, prior.shape[1]
    lag = min(lag, steps)
    look_ahead = lag if lag < steps - 1 else 0
    if (needed := trail_bytes(steps, n, m) + links_bytes(steps, n)) > _LARGEST_WORK_BYTES:
        raise InputError(
            f"smoothing {steps:,} steps with {n} states may need {needed / 2**30:.1f} GiB, and "
            f"the limit is {_LARGEST_WORK_BYTES // 2**30} GiB"
        )
    work, compiled = forward.workspace
    at_once = max(1, min(count, _TRAIL_BYTES // trail_bytes(steps, n, m)))
    trail, adjoints = new_trail(at_once, steps, n, m), new_adjoints(look_ahead, n, m)
    for first in range(0, count, at_once):
        runs = np.arange(first, min(first + at_once, count))
        forward.filter(runs, trail)
        means = np.insert(out.mean[runs], 0, prior[runs], axis=1)
        anchors = new_anchors(len(runs), steps, n)
        if (trail.first_plain[: len(runs)] < steps).any():
            smooth_plain(work.plain, adjoints, trail, anchors, runs, lag, out)
        if anchors.row.any():
            linked_steps = min(anchors.row.max() + 1 + look_ahead, steps)
            links = new_links(work, linked_steps, look_ahead)
            smooth_factored(work, links, anchors, data, means, trail.points, runs, lag, out)
            compiled.raise_errors()
