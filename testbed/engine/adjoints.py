"""What a stretch of later measurements says about a state, in the modified Bryson-Frazier form.

With the filter's own Φ, H, gain K and innovation v, one step back is

    T = (I - K H) Φ,    λ = T' λ + Φ' H' S⁻¹ v,    Λ = T' Λ T + Φ' H' S⁻¹ H Φ,

and the smoothed mean and covariance are x + P λ and P - P Λ P. Here T gets a last row and column
from the identity, and Λ gets λ, so that one product does both. All matrices are padded.
"""

from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats, Indices
from testbed.engine.conditioning import solve
from testbed.engine.covariance import Covariance
from testbed.engine.jit import subroutine
from testbed.engine.matrices import (
    Pattern,
    mirror,
    multiply,
    new_pattern,
    padded,
    padded_rows,
    padded_size,
)
from testbed.engine.rows import copy_corner


class Trail(NamedTuple):
    """What a filter leaves of each step for a smoother. With no runs, it leaves nothing."""

    points: Floats  # (runs, steps, n): where the sensors were linearised
    first_plain: Indices  # (runs,): from which step on the form was plain. Only those have:
    T: Floats  # (runs, steps, n + 1, n + 1)
    Z: Floats  # (runs, steps, m, n + 1): C'⁻¹ [H Φ, v], for S = C' C
    identity: Floats  # (n + 1, n + 1)


def new_trail(runs: int, steps: int, n: int, m: int) -> Trail:
    identity = padded_rows(n + 1, n + 1)
    np.fill_diagonal(identity, 1.0)
    T, Z = padded_rows(runs, steps, n + 1, n + 1), padded_rows(runs, steps, m, n + 1)
    return Trail(np.zeros((runs, steps, n)), np.zeros(runs, np.intp), T, Z, identity)


def trail_bytes(steps: int, n: int, m: int) -> int:
    """For one run."""
    return 8 * steps * (n + padded_size(n + 1) * (n + 1 + m))


@subroutine
def extend_transition(c: Covariance, Phi: Floats, T: Floats) -> None:
    """T = Φ T, for one sub-step."""
    multiply(c.zero, 1.0, c.in_Phi, Phi, T, c.product, False)
    copy_corner(c.product, T, len(Phi), T.shape[1])


@subroutine
def close_transition(c: Covariance, H: Floats, T: Floats, Z: Floats) -> None:
    """After `update_plain`, turn T from Φ into (I - K H) Φ, and set Z."""
    m, n = H.shape
    multiply(c.zero, 1.0, c.in_H, H, T, Z, False)
    solve(c.S_factor, Z)
    multiply(T, -1.0, c.in_W_turned, c.W, Z, T, False)
    for a in range(m):
        Z[a, n] = c.W[a, n]


class Anchors(NamedTuple):
    """The earliest row of each run that is smoothed, from which the factored form can go on."""

    row: Indices  # (runs,)
    P: Floats  # (runs, n, n): its filtered covariance
    Lambda: Floats  # (runs, n + 1, n + 1)


def new_anchors(runs: int, steps: int, n: int) -> Anchors:
    """At the last row, which needs no smoothing."""
    return Anchors(np.full(runs, steps - 1), np.zeros((runs, n, n)), np.zeros((runs, n + 1, n + 1)))


class Adjoints(NamedTuple):
    """The work arrays of a backward pass, each (n + 1, n + 1)."""

    Lambda: Floats
    span: Floats  # the product of several steps' T
    joined: Floats
    P: Floats
    smoothed: Floats
    product: Floats
    ZT: Floats  # (m, n + 1)
    ahead: Floats  # (lag, n + 1, n + 1)
    in_square: Pattern
    in_turned: Pattern
    in_Z: Pattern
    in_Z_turned: Pattern


def new_adjoints(lag: int, n: int, m: int) -> Adjoints:
    square, width = np.ones((n + 1, n + 1)), padded_size(n + 1)
    Lambda, span, joined, P, smoothed, product = padded(6, n + 1, n + 1)
    return Adjoints(
        *(Lambda, span, joined, P, smoothed, product, padded(m, n + 1), padded(lag, n + 1, n + 1)),
        in_square=new_pattern(square, width),
        in_turned=new_pattern(square, 1, width),
        in_Z=new_pattern(np.ones((m, n + 1)), width),
        in_Z_turned=new_pattern(np.ones((n + 1, m)), 1, width),
    )


@subroutine
def add_congruent(
    a: Adjoints, start: Floats, sign: float, T: Floats, Lambda: Floats, zero: Floats, out: Floats
) -> None:
    """out = start + sign × T' Λ T."""
    multiply(zero, 1.0, a.in_square, Lambda, T, a.product, False)
    multiply(start, sign, a.in_turned, T, a.product, out, True)
    mirror(out)
