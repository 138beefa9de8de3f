"""The backward pass in factored form, which holds whatever the conditioning."""

import math

from testbed.core.arrays import Floats, Indices
from testbed.engine.adjoints import Anchors
from testbed.engine.conditioning import factorise
from testbed.engine.factors import add_row, assign, expand, square_root
from testbed.engine.forms import set_factored
from testbed.engine.jit import large_kernel, subroutine
from testbed.engine.linking import Links, compose, link_step, smooth_state, start_chain
from testbed.engine.motion import advance
from testbed.engine.sensing import linearise, select
from testbed.engine.simd import row_at
from testbed.engine.workspace import Data, Histories, Workspace


@large_kernel
def smooth_factored(
    work: Workspace,
    links: Links,
    anchors: Anchors,
    data: Data,
    means: Floats,
    points: Floats,
    runs: Indices,
    lag: int,
    out: Histories,
) -> None:
    """Smooth the rows before each run's anchor. `means` are the filter's, after the prior's."""
    steps = len(data.dt)
    for slot, run in enumerate(runs):
        anchor = anchors.row[slot]
        if anchor == 0:
            continue
        # With one window for all rows, the anchor's adjoints stand for everything after it.
        has_adjoints = anchor < steps - 1 <= lag
        stop = anchor + 1 if has_adjoints else min(anchor + lag, steps)
        rows = _link_run(work, links, data, means[slot], points[slot, :stop], run, out)
        start_chain(links, True)
        if has_adjoints:
            _apply_adjoints(links, work, anchors.P[slot], anchors.Lambda[slot])
        filtered = means[slot, 1 : rows + 1]
        _smooth_run(links, lag, anchor, filtered, out.mean[run], out.covariance[run])


@subroutine
def _link_run(
    work: Workspace,
    links: Links,
    data: Data,
    means: Floats,
    points: Floats,
    run: int,
    out: Histories,
) -> int:
    """Repeat the filter's steps with its own linearisations. Returns how many it finished."""
    sensors, x = work.sensors, links.x
    assign(work.P, work.prior_columns)
    square_root(work.P, links.L[0])
    for step in range(len(points)):
        if math.isnan(means[step + 1, 0]):
            return step
        z, u = data.measurements[run, step], data.inputs[run, step]
        for i in range(len(x)):
            x[i] = means[step, i]
        width = advance(work.motion, x, u, data.dt[step])
        linearise(sensors, points[step], u, z)
        for a in range(len(z)):
            sensors.used[a] = not (math.isnan(z[a]) or out.gated[run, step, a])
            sensors.residual[a] = out.innovation[run, step, a]
        link_step(links, work, width, select(sensors), step)
    return len(points)


@subroutine
def _apply_adjoints(links: Links, work: Workspace, P: Floats, Lambda: Floats) -> None:
    """Give a closed chain, for a well-conditioned P = L L', N N' = I - L' Λ L and b = L' λ."""
    n, L, spread, factor = len(P), links.root, work.plain.product, work.plain.P_factor
    set_factored(work, P)  # Λ fits this P more closely than it does the links' own.
    square_root(work.P, L)
    for i in range(n):
        weighted = links.correction  # L[:, i]' [Λ λ]
        weighted[:] = 0.0
        for k in range(i + 1):
            add_row(row_at(weighted, 0, 0), L[k, i], row_at(Lambda, k, 0), n + 1, False)
        links.chain[i, 2 * n] = weighted[n]
        for j in range(n):
            spread[i, j] = 1.0 if i == j else 0.0
            for k in range(j + 1):
                spread[i, j] -= weighted[k] * L[k, j]
    factorise(factor, spread, 0.0)
    for i in range(n):
        for j in range(i + 1):
            links.chain[i, n + j] = factor.C[j, i]


@subroutine
def _smooth_run(
    links: Links, lag: int, anchor: int, filtered: Floats, mean: Floats, P: Floats
) -> None:
    """Go back from a closed chain in stretches of `lag`, as the plain form does."""
    chain, noise, last, n = links.chain, links.noise, len(filtered) - 1, mean.shape[1]
    for edge in range(last, 0, -lag):
        if edge < last:
            start_chain(links, False)
            for k in range(lag):
                compose(chain, links.white, links.ahead[k], noise)
                compose(chain, links.steps[edge + k + 1], chain, noise)
            start_chain(links, False)
        for step in range(edge - 1, max(edge - lag, 0) - 1, -1):
            compose(links.steps[step + 1], chain, chain, noise)
            if step >= anchor:
                continue
            if edge < last:
                compose(chain, links.ahead[step + lag - edge], links.result, noise)
            smooth_state(links, step, links.result if edge < last else chain)
            expand(noise, P[step])
            for i in range(n):
                mean[step, i] = filtered[step, i] + links.result[i, 2 * n]
