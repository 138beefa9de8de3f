"""The chain's fixed-lag smoother, in a time that does not depend on the lag.

Paige and Saunders' information filter gives each state in terms of the next, as a link
x = E x' + g + noise of covariance C. A smoothed state is the links from its row to its horizon,
joined, applied to the filtered state there. Covariances are only ever added.

Neighbouring rows share most links. So the window is split at a row `split`: each earlier link is
joined up to it once, and the later ones are joined into one as they come.
"""

import numpy as np

from estimators.differentiator.chain import step_equations
from testbed.core.arrays import Floats, Indices
from testbed.engine.jit import helper, kernel

OUTPUTS = 3  # The value and two derivatives.


def smooth(
    steps: Floats, values: Floats, order: int, ratio: float, lag: int
) -> tuple[Floats, Floats]:
    """Means and variances (3, rows), for a measurement variance of 1. NaN is a missing value."""
    horizons = _horizons(values, order, lag)
    window = int((horizons - np.arange(len(values))).max()) + 1
    link_shape = (order, 2 * order + 1)  # [C, E, g]
    means, variances = np.empty((2, OUTPUTS, len(values)))
    _smooth(
        steps,
        values,
        horizons,
        step_equations(order),
        ratio,
        np.zeros((2 * order + 1, 2 * order + 2)),
        np.empty((window, *link_shape)),
        np.zeros((5, *link_shape)),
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
    links: Floats,
    work: Floats,
    means: Floats,
    variances: Floats,
) -> None:
    """A row of `system` is [x, x', right side, weight]. Its last row is the one being absorbed."""
    order, window = len(equations), len(links)
    recent, filtered, at_split, smoothed, scratch = work[0], work[1], work[2], work[3], work[4]
    row, split = 0, -1
    for k in range(len(values)):
        if k:
            _step(steps[k - 1], equations, ratio, system)
            _solve(system, 0, links[(k - 1) % window])
            if row <= split:
                _join(recent, links[(k - 1) % window], recent, scratch, order)
        if not np.isnan(values[k]):
            new = system[2 * order]
            new[:] = 0.0
            new[order], new[2 * order] = 1.0, values[k]
            _absorb(system, order, 1.0)
        if horizons[row] == k:
            _solve(system, order, filtered)
        while row < len(values) and horizons[row] == k:
            if row > split:
                split = k
                _set_identity(recent)
                _set_identity(links[k % window])
                for i in range(k - 1, row - 1, -1):
                    link = links[i % window]
                    _join(link, links[(i + 1) % window], link, scratch, order)
            _join(recent, filtered, at_split, scratch, order)
            if row < split:
                _join(links[row % window], at_split, smoothed, scratch, OUTPUTS)
            result = smoothed if row < split else at_split
            for i in range(OUTPUTS):
                means[i, row], variances[i, row] = result[i, 2 * order], result[i, i]
            row += 1


@helper
def _step(h: float, equations: Floats, ratio: float, system: Floats) -> None:
    """Make the newest state the older one, and absorb the equations that lead to the next."""
    order = len(equations)
    for i in range(order):
        for j in range(order):
            system[i, j], system[i, order + j] = system[order + i, order + j], 0.0
        for j in range(2 * order, 2 * order + 2):
            system[i, j], system[order + i, j] = system[order + i, j], 0.0
    new, weight = system[2 * order], 1 / (ratio * h ** (2 * order - 1))
    for i in range(order):
        power = 1.0
        for j in range(order):
            new[j], new[order + j] = equations[i, j] * power, equations[i, order + j] * power
            power *= h
        new[2 * order] = 0.0
        _absorb(system, i, weight)


@helper
def _absorb(system: Floats, first: int, weight: float) -> None:
    """Rotate the last row into the unit triangle above it, by Gentleman's rotations."""
    size = len(system) - 1
    for i in range(first, size):
        pivot = system[size, i]
        total = system[i, size + 1] + weight * pivot * pivot
        if total == 0:
            continue
        cosine, sine = system[i, size + 1] / total, weight * pivot / total
        system[i, size + 1], weight = total, weight * cosine
        for j in range(i + 1, size + 1):
            old, other = system[i, j], system[size, j]
            system[i, j], system[size, j] = cosine * old + sine * other, other - pivot * old
        if weight == 0:
            return


@helper
def _solve(system: Floats, first: int, link: Floats) -> None:
    """The link of the state whose equations start at `first`. The newest state has E = 0."""
    order = len(link)
    for i in range(order - 1, -1, -1):
        equation = system[first + i]
        for j in range(order):
            link[i, order + j] = 0.0 if first else -equation[order + j]
        link[i, 2 * order] = equation[2 * order]
        for inner in range(i + 1, order):
            for j in range(order, 2 * order + 1):
                link[i, j] -= equation[first + inner] * link[inner, j]
        for j in range(order - 1, i - 1, -1):
            total = 1 / equation[2 * order + 1] if i == j else 0.0
            for inner in range(i + 1, order):
                total -= equation[first + inner] * link[inner, j]
            link[i, j] = link[j, i] = total


@helper
def _join(early: Floats, late: Floats, joined: Floats, scratch: Floats, rows: int) -> None:
    """The first `rows` of the link that skips the state between two. It may replace `early`."""
    order = len(early)
    for i in range(rows):
        for j in range(2 * order + 1):
            total = 0.0
            for inner in range(order):
                total += early[i, order + inner] * late[inner, j]
            scratch[i, j] = total
    for i in range(rows):
        for j in range(i, rows):
            total = early[i, j]
            for inner in range(order):
                total += scratch[i, inner] * early[j, order + inner]
            joined[i, j] = joined[j, i] = total
        joined[i, 2 * order] = early[i, 2 * order] + scratch[i, 2 * order]
        for j in range(order, 2 * order):
            joined[i, j] = scratch[i, j]


@helper
def _set_identity(link: Floats) -> None:
    link[:] = 0.0
    for i in range(len(link)):
        link[i, len(link) + i] = 1.0
