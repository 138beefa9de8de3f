"""The backward pass in factored form, which holds whatever the conditioning."""

import math

from testbed.core.arrays import Floats
from testbed.engine.factors import assign, expand, square_root
from testbed.engine.jit import helper, kernel
from testbed.engine.linking import Links, compose, link_step, set_link
from testbed.engine.motion import advance
from testbed.engine.sensing import select, whiten
from testbed.engine.workspace import Data, Histories, Workspace


@kernel
def smooth_factored(
    work: Workspace,
    links: Links,
    prior_mean: Floats,
    data: Data,
    H: Floats,
    run: int,
    rows: int,
    lag: int,
    out: Histories,
) -> None:
    """Replace the first `rows` of one filtered run."""
    _link_run(work, links, prior_mean, data, H, run, rows, out)
    n, noise = len(prior_mean), links.noise
    chain, white, state, row = links.spare[0], links.spare[1], links.spare[2], links.spare[3]
    set_link(white, 0.0, 1.0)
    set_link(state, 0.0, 0.0)
    edge = rows - 1
    while edge > 0:
        is_last = edge == rows - 1
        set_link(chain, 1.0, 0.0)
        for k in range(0 if is_last else lag):
            if k:
                compose(chain, links.steps[edge + k], chain, noise)
            compose(chain, white, links.ahead[k], noise)
        set_link(chain, 0.0 if is_last else 1.0, 1.0 if is_last else 0.0)
        for step in range(edge - 1, max(edge - lag, 0) - 1, -1):
            compose(links.steps[step + 1], chain, chain, noise)
            if not is_last:
                compose(chain, links.ahead[step + lag - edge], row, noise)
            for i in range(n):
                state[i, 2 * n] = out.mean[run, step, i]
                for j in range(n):
                    state[i, j] = links.L[step + 1, i, j]
            compose(state, chain if is_last else row, row, noise)
            expand(noise, out.covariance[run, step])
            for i in range(n):
                out.mean[run, step, i] = row[i, 2 * n]
        edge -= lag


@helper
def _link_run(
    work: Workspace,
    links: Links,
    prior_mean: Floats,
    data: Data,
    H: Floats,
    run: int,
    rows: int,
    out: Histories,
) -> None:
    """Repeat the filter's steps from its own means, and link each to the one before."""
    sensors, x = work.sensors, links.x
    m, n = sensors.H.shape
    assign(work.P, work.prior_columns)
    square_root(work.P, links.L[0])
    for step in range(rows):
        for i in range(n):
            x[i] = out.mean[run, step - 1, i] if step else prior_mean[i]
        width = advance(work.motion, x, data.inputs[run, step], data.dt[step])
        for a in range(m):
            is_missing = math.isnan(data.measurements[run, step, a])
            sensors.used[a] = not (is_missing or out.gated[run, step, a])
            sensors.residual[a] = out.innovation[run, step, a]
            for i in range(n):
                sensors.H[a, i] = H[step, a, i]
        count = select(sensors)
        whiten(sensors, count)
        link_step(links, work, width, count, step)
