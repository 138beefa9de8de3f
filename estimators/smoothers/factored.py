"""The backward pass in factored form, which holds whatever the conditioning."""

import math

from testbed.core.arrays import Floats, Indices
from testbed.engine.factors import assign, expand, square_root
from testbed.engine.jit import large_kernel, subroutine
from testbed.engine.linking import Links, compose, link_step, smooth_state, start_chain
from testbed.engine.motion import advance
from testbed.engine.sensing import linearise, select
from testbed.engine.workspace import Data, Histories, Workspace


@large_kernel
def smooth_factored(
    work: Workspace,
    links: Links,
    prior_mean: Floats,
    data: Data,
    points: Floats,
    runs: Indices,
    lag: int,
    out: Histories,
) -> None:
    """Smooth the filtered runs in place, each as far as its filter got."""
    for slot, run in enumerate(runs):
        rows = _link_run(work, links, prior_mean, data, points[slot], run, out)
        _smooth_run(links, lag, out.mean[run, :rows], out.covariance[run])


@subroutine
def _link_run(
    work: Workspace,
    links: Links,
    prior_mean: Floats,
    data: Data,
    points: Floats,
    run: int,
    out: Histories,
) -> int:
    """Repeat the filter's steps with its own linearisations. Returns how many it finished."""
    sensors, x = work.sensors, links.x
    assign(work.P, work.prior_columns)
    square_root(work.P, links.L[0])
    for step in range(len(points)):
        if math.isnan(out.mean[run, step, 0]):
            return step
        z, u = data.measurements[run, step], data.inputs[run, step]
        for i in range(len(x)):
            x[i] = out.mean[run, step - 1, i] if step else prior_mean[i]
        width = advance(work.motion, x, u, data.dt[step])
        linearise(sensors, points[step], u, z)
        for a in range(len(z)):
            sensors.used[a] = not (math.isnan(z[a]) or out.gated[run, step, a])
            sensors.residual[a] = out.innovation[run, step, a]
        link_step(links, work, width, select(sensors), step)
    return len(points)


@subroutine
def _smooth_run(links: Links, lag: int, mean: Floats, P: Floats) -> None:
    """Take the rows in stretches of `lag` from the end, as the plain form does."""
    chain, noise, last, n = links.chain, links.noise, len(mean) - 1, mean.shape[1]
    for edge in range(last, 0, -lag):
        if edge < last:
            start_chain(links, False)
            for k in range(lag):
                compose(chain, links.white, links.ahead[k], noise)
                compose(chain, links.steps[edge + k + 1], chain, noise)
        start_chain(links, edge == last)
        for step in range(edge - 1, max(edge - lag, 0) - 1, -1):
            compose(links.steps[step + 1], chain, chain, noise)
            if edge < last:
                compose(chain, links.ahead[step + lag - edge], links.result, noise)
            smooth_state(links, step, links.result if edge < last else chain)
            expand(noise, P[step])
            for i in range(n):
                mean[step, i] += links.result[i, 2 * n]
