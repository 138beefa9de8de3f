"""The chain's fixed-lag smoother, in a time that does not depend on the lag.

The filter gives each state in terms of the next, as a link x = S w + E x' + g, with w of unit
variance and S upper triangular. A smoothed state is the links from its row to its horizon, joined,
applied to the filtered state there. No covariance is formed: beside a long gap it would cancel.

Neighbouring rows share most links. So the window is split at a row `split`: each earlier link is
joined up to it once, and the later ones are joined into one as they come.
"""

import numpy as np

from estimators.differentiator.chain import step_equations
from estimators.differentiator.information import absorb_measurement, absorb_step, solve
from estimators.differentiator.vectors import load, spread, store, vectors
from testbed.core.arrays import Floats, Indices
from testbed.engine.jit import helper, kernel

OUTPUTS = 3  # The value and two derivatives.


def smooth(
    steps: Floats, values: Floats, order: int, ratio: float, lag: int
) -> tuple[Floats, Floats]:
    """Means and variances (3, rows), for a measurement variance of 1. NaN is a missing value."""
    horizons = _horizons(values, order, lag)
    window = int((horizons - np.arange(len(values))).max()) + 1
    means, variances = np.empty((2, OUTPUTS, len(values)))
    _smooth(
        steps,
        values,
        horizons,
        step_equations(order),
        ratio,
        vectors(2 * order + 1),
        np.zeros(2 * order),
        vectors(window, order),
        vectors(5, order),
        means,
        variances,
    )
    return means, variances


def _horizons(values: Floats, order: int, lag: int) -> Indices:
    """The last row that each row sees: `lag` measurements on, and enough to fix a state."""
    present = ~np.isnan(values)
    measured = np.flatnonzero(present)
    last_seen = np.clip(np.cumsum(present) - 1 + min(lag, len(values)), order - 1, None)
    return np.maximum(measured[np.minimum(last_seen, len(measured) - 1)], np.arange(len(values)))


@kernel
def _smooth(
    steps: Floats,
    values: Floats,
    horizons: Indices,
    equations: Floats,
    ratio: float,
    system: Floats,
    weights: Floats,
    links: Floats,
    work: Floats,
    means: Floats,
    variances: Floats,
) -> None:
    """A row of `system` is [x, x', right side], and a row of a link is [S, E, g]."""
    order, window = len(equations), len(links)
    recent, filtered, at_split, smoothed, scratch = work[0], work[1], work[2], work[3], work[4]
    row, split = 0, -1
    for k in range(len(values)):
        if k:
            link = links[(k - 1) % window]
            absorb_step(steps[k - 1], equations, ratio, system, weights)
            solve(system, weights, 0, link)
            if row < split:
                _join(recent, link, recent, scratch, order)
        if not np.isnan(values[k]):
            absorb_measurement(values[k], system, weights)
        if horizons[row] == k:
            solve(system, weights, order, filtered)
        while row < len(values) and horizons[row] == k:
            if row >= split:
                split = k
                _set_identity(recent)
                _set_identity(links[k % window])
                for i in range(k - 1, row - 1, -1):
                    link = links[i % window]
                    _join(link, links[(i + 1) % window], link, scratch, order)
            _join(recent, filtered, at_split, scratch, order)
            _join(links[row % window], at_split, smoothed, scratch, OUTPUTS)
            for i in range(OUTPUTS):
                means[i, row], variances[i, row] = smoothed[i, 2 * order], 0.0
                for j in range(i, order):
                    variances[i, row] += smoothed[i, j] ** 2
            row += 1


@helper
def _join(early: Floats, late: Floats, joined: Floats, scratch: Floats, rows: int) -> None:
    """The first `rows` of the link that skips the state between two. It may replace `early`."""
    order = len(early)
    for i in range(rows):
        product = spread(0.0)
        for inner in range(order):
            product = product + early[i, order + inner] * load(late, inner)
        store(scratch, i, product)
    for i in range(rows):
        store(joined, i, load(early, i))
        joined[i, 2 * order] += scratch[i, 2 * order]
        for j in range(order):
            joined[i, order + j] = scratch[i, order + j]
    _merge_factors(joined, scratch, rows)


@helper
def _merge_factors(S: Floats, T: Floats, rows: int) -> None:
    """Reflect the first `rows` of [S, T] so that T vanishes and S stays upper triangular."""
    order = len(S)
    for i in range(rows - 1, -1, -1):
        added = 0.0
        for j in range(order):
            added += T[i, j] ** 2
        if added == 0:
            continue
        length = np.sqrt(S[i, i] ** 2 + added)
        head = S[i, i] + length
        S[i, i], inverse = length, 1 / (length * head)
        for above in range(i):
            along = head * S[above, i]
            for j in range(order):
                along += T[i, j] * T[above, j]
            along *= inverse
            S[above, i] = along * head - S[above, i]
            store(T, above, load(T, above) - along * load(T, i))


@helper
def _set_identity(link: Floats) -> None:
    link[:] = 0.0
    for i in range(len(link)):
        link[i, len(link) + i] = 1.0
