"""Ties each step of a filter to the one before, in coordinates in which its error is white.

With x = (filtered mean) + L e and L L' = P, the vector e has unit covariance. Filtering the last
step's e beside this step's x gives e[k-1] = A e[k] + N w + b, with w white and independent of
all later measurements. Such a link is kept as one matrix [A N b] of shape (n, 2n + 1).

A never magnifies, unlike the Rauch-Tung-Striebel gain on a mode that decays without noise.
Nothing is inverted, and no covariance is subtracted from another.
"""

from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.factors import (
    Factors,
    absorb,
    add_row,
    new_factors,
    orthogonalise,
    square_root,
)
from testbed.engine.jit import subroutine
from testbed.engine.rows import copy_corner
from testbed.engine.sensing import whiten
from testbed.engine.simd import row_at
from testbed.engine.workspace import Workspace

# What is left of a unit sigma that x explains wholly. After a huge prior it would pass for noise.
_ROUNDING = 1e-15


class Links(NamedTuple):
    joint: Factors  # of (e, x)
    H: Floats  # (m, 2n)
    correction: Floats  # (2n,)
    root: Floats  # (2n, 2n), of `joint`
    steps: Floats  # (steps, n, 2n + 1): each step's link
    L: Floats  # (steps + 1, n, n), the prior's first
    ahead: Floats  # (lag, n, 2n + 1)
    chain: Floats  # (n, 2n + 1) each: several links composed,
    white: Floats  # the link to nothing: A = 0 and N = I,
    state: Floats  # the link from x to e: A = L,
    result: Floats  # and one for work.
    noise: Factors
    x: Floats


def new_links(work: Workspace, steps: int, lag: int) -> Links:
    (m, n), exact = work.sensors.H.shape, work.P.exact
    joint = new_factors(2 * n, n + work.motion.G.shape[1], exact)
    joint.floors[:n] = _ROUNDING**2
    return Links(
        joint=joint,
        H=np.zeros((m, 2 * n)),
        correction=np.zeros(2 * n),
        root=np.zeros((2 * n, 2 * n)),
        steps=np.empty((steps, n, 2 * n + 1)),
        L=np.empty((steps + 1, n, n)),
        ahead=np.empty((lag, n, 2 * n + 1)),
        chain=np.zeros((n, 2 * n + 1)),
        white=np.eye(n, 2 * n + 1, n),
        state=np.zeros((n, 2 * n + 1)),
        result=np.zeros((n, 2 * n + 1)),
        noise=new_factors(n, 2 * n + 1, exact),
        x=np.zeros(n),
    )


def links_bytes(steps: int, n: int) -> int:
    return 8 * steps * n * (3 * n + 1)


@subroutine
def link_step(links: Links, work: Workspace, width: int, count: int, step: int) -> None:
    """Filter (e, x) with the workspace's Φ, G and selected sensors."""
    joint, sensors, L, n = links.joint, work.sensors, links.L[step], len(links.x)
    Phi, G = work.motion.Phi, work.motion.G
    for j in range(n + width):
        joint.weights[j] = 1.0
        for i in range(n):
            joint.rows[i, j] = 1.0 if i == j else 0.0
            joint.rows[n + i, j] = 0.0 if j < n else G[i, j - n]
    for i in range(n):
        links.correction[i] = links.correction[n + i] = 0.0
        for k in range(n):
            add_row(row_at(joint.rows, n + i, 0), Phi[i, k], row_at(L, k, 0), n, joint.exact)
    orthogonalise(joint, 2 * n, n + width)
    whiten(sensors, count)
    for row in range(count):
        unexplained = sensors.white_residual[row]
        for j in range(n):
            links.H[row, n + j] = sensors.white_H[row, j]
            unexplained -= sensors.white_H[row, j] * links.correction[n + j]
        s = absorb(joint, links.H, row, sensors.noise.D[row])
        for j in range(2 * n if s != 0.0 else 0):
            links.correction[j] += joint.gain[j] / s * unexplained
    square_root(joint, links.root)
    for i in range(n):
        links.steps[step, i, 2 * n] = links.correction[i]
        for j in range(n):
            links.steps[step, i, j] = links.root[i, n + j]
            links.steps[step, i, n + j] = links.root[i, j]
            links.L[step + 1, i, j] = links.root[n + i, n + j]


@subroutine
def compose(first: Floats, second: Floats, out: Floats, noise: Factors) -> None:
    """out = the link that `first` makes with `second`, which is later. It may be either of them.

    Leaves its N N' in `noise`.
    """
    n, W = len(first), noise.rows
    for i in range(n):
        for j in range(2 * n + 1):
            W[i, j] = 0.0
        for k in range(n):
            add_row(row_at(W, i, 0), first[i, k], row_at(second, k, 0), 2 * n + 1, noise.exact)
    for i in range(n):
        out[i, 2 * n] = first[i, 2 * n] + W[i, 2 * n]
        noise.weights[i] = noise.weights[n + i] = 1.0
        for j in range(n):
            out[i, j], W[i, j] = W[i, j], first[i, n + j]
    orthogonalise(noise, n, 2 * n)
    for j in range(n):
        sigma = np.sqrt(noise.D[j])
        for i in range(n):
            out[i, n + j] = noise.U[i, j] * sigma


@subroutine
def start_chain(links: Links, is_closed: bool) -> None:
    """Start with the link from e to itself, or to nothing if no later measurement is to come."""
    n = len(links.chain)
    copy_corner(links.white, links.chain, n, 2 * n + 1)
    for i in range(0 if is_closed else n):
        links.chain[i, i], links.chain[i, n + i] = 1.0, 0.0


@subroutine
def smooth_state(links: Links, step: int, chain: Floats) -> None:
    """From a closed chain, put the covariance of x in `noise` and its correction in `result`."""
    n = len(chain)
    copy_corner(links.L[step + 1], links.state, n, n)
    compose(links.state, chain, links.result, links.noise)
