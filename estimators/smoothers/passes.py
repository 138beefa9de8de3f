"""Takes a batch of runs forward and back, a few at a time, so that little is kept in between."""

import numpy as np

from estimators.kalman.forward import Forward
from estimators.smoothers.factored import smooth_factored
from testbed.engine.linking import new_links


def smooth(forward: Forward, lag: int) -> None:
    """Fill `forward.out` with estimates that use the measurements up to `lag` steps later."""
    data, out, prior = forward.data, forward.out, forward.problem.prior_mean
    work, compiled = forward.workspace
    (runs, steps, m), n = data.measurements.shape, len(prior)
    lag = min(lag, steps)
    trail, links = np.empty((1, steps, m, n)), new_links(work, steps, lag)
    for run in range(runs):
        forward.filter(np.array([run]), trail)
        rows = int(np.isfinite(out.mean[run]).all(axis=1).sum())
        smooth_factored(work, links, prior, data, trail[0], run, rows, lag, out)
        compiled.raise_errors()
