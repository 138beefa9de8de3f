"""The filter's step on P itself, using the sparsity of Φ, G and H.

It is several times as fast as the factored form, but it subtracts. So each part returns whether
enough digits are left, judged by ratios of variances, which do not depend on units.
"""

from typing import NamedTuple

import numpy as np

from testbed.core.arrays import Floats
from testbed.engine.compiler import CompiledModel
from testbed.engine.conditioning import (
    LARGEST_CANCELLATION,
    Cholesky,
    factor_row,
    new_cholesky,
    solve,
)
from testbed.engine.factors import UNDERFLOW
from testbed.engine.jit import helper, subroutine
from testbed.engine.matrices import (
    Pattern,
    mirror,
    multiply,
    new_pattern,
    padded,
    padded_size,
    transpose,
)
from testbed.engine.rows import copy_corner
from testbed.engine.sensing import Sensors
from testbed.engine.simd import row_at


class Covariance(NamedTuple):
    """The matrices are padded. Index n, after the states, carries the innovations along."""

    P: Floats  # (n + 1, n + 1) each: the latest prediction,
    updated: Floats  # its update, as a lower triangle,
    product: Floats  # and two for work.
    turned: Floats
    G_turned: Floats  # (width, n + 1)
    HP: Floats  # (m, n + 1)
    PH: Floats  # (n + 1, m)
    W: Floats  # (m, n + 1): C'⁻¹ [H P, v], for S = C' C
    R: Floats  # (m, m)
    S: Floats
    zero: Floats  # one row
    own_noise: Floats  # (m,): the variance of each channel's noise, given that of all the others
    sigma: Floats  # (n,)
    in_Phi: Pattern
    in_G: Pattern
    in_H: Pattern
    in_W_turned: Pattern
    S_factor: Cholesky
    P_factor: Cholesky


def new_covariance(compiled: CompiledModel, sensors: Sensors) -> Covariance:
    (m, n), width = sensors.H.shape, compiled.noise_width
    in_Phi, in_G = compiled.step.nonzero or (np.ones((n, n)), np.ones((n, width)))
    in_H, _ = compiled.measure.nonzero or (np.ones((m, n)), None)
    P, updated, product, turned = padded(4, n + 1, n + 1)
    (HP, W), (R, S) = padded(2, m, n + 1), padded(2, m, m)
    R[:m, :m] = sensors.R
    return Covariance(
        *(P, updated, product, turned, padded(width, n + 1), HP, padded(n + 1, m), W, R, S),
        zero=np.zeros((1, padded_size(max(m, n + 1)))),
        own_noise=_own_noise(sensors),
        sigma=np.zeros(n),
        in_Phi=new_pattern(in_Phi, n),
        in_G=new_pattern(in_G, width),
        in_H=new_pattern(in_H, n),
        in_W_turned=new_pattern(np.ones((n + 1, m)), 1, len(P)),
        S_factor=new_cholesky(m),
        P_factor=new_cholesky(n),
    )


def _own_noise(sensors: Sensors) -> Floats:
    variances = np.diag(sensors.R)
    if sensors.noise.exact:
        return np.zeros(len(variances))
    return variances / (np.linalg.inv(sensors.R_columns / np.sqrt(variances)[:, None]) ** 2).sum(0)


@subroutine
def predict_plain(c: Covariance, Phi: Floats, G: Floats) -> bool:
    """P = Φ P Φ' + G G'."""
    n = len(c.sigma)
    _set_sigma(c)
    multiply(c.zero, 1.0, c.in_Phi, Phi, c.P, c.product, False)
    transpose(c.product, c.turned)
    multiply(c.zero, 1.0, c.in_Phi, Phi, c.turned, c.P, True)
    entries = row_at(G, 0, 0)
    for i in range(n):
        for k in range(np.uintp(c.in_G.starts[i]), np.uintp(c.in_G.starts[i + 1])):
            row_at(c.G_turned, c.in_G.columns[k], i)[0] = entries[c.in_G.places[k]]
    multiply(c.P, 1.0, c.in_G, G, c.G_turned, c.P, True)
    mirror(c.P)
    is_sound = True
    for i in range(n):
        size, variance = _size(c.in_Phi, Phi, i, c.sigma), c.P[i, i]
        is_sound &= size**2 <= LARGEST_CANCELLATION * variance
        is_sound &= variance > UNDERFLOW or size == variance == 0.0
    return is_sound


@subroutine
def innovation_covariance_plain(c: Covariance, H: Floats, S: Floats) -> None:
    """S = H P H' + R."""
    multiply(c.zero, 1.0, c.in_H, H, c.P, c.HP, False)
    transpose(c.HP, c.PH)
    multiply(c.R, 1.0, c.in_H, H, c.PH, c.S, True)
    mirror(c.S)
    copy_corner(c.S, S, len(S), len(S))


@subroutine
def update_plain(c: Covariance, sensors: Sensors, correction: Floats) -> float:
    """correction = K v and updated = P - K S K', for the used residuals v.

    Returns v' S⁻¹ v, or NaN if too few digits are left.
    """
    m, n = sensors.H.shape
    _set_sigma(c)
    copy_corner(c.S, c.S_factor.C, m, len(c.S))
    copy_corner(c.HP, c.W, m, len(c.P))
    is_sound = True
    for a in range(m):
        is_used = sensors.used[a]
        c.W[a, n] = sensors.residual[a] if is_used else 0.0
        size = _size(c.in_H, sensors.H, a, c.sigma) ** 2 + c.R[a, a]
        is_sound &= size < LARGEST_CANCELLATION * c.own_noise[a] or not is_used
        is_sound &= factor_row(c.S_factor, a, is_used)
    solve(c.S_factor, c.W)
    multiply(c.P, -1.0, c.in_W_turned, c.W, c.W, c.updated, True)
    for i in range(n):
        correction[i] = -c.updated[n, i]
    return -float(c.updated[n, n]) if is_sound else np.nan


@subroutine
def set_plain(c: Covariance, P: Floats) -> None:
    """Take the lower triangle of P."""
    n = len(c.sigma)
    copy_corner(P, c.P, n, n)
    mirror(c.P)


@helper
def _set_sigma(c: Covariance) -> None:
    for i in range(len(c.sigma)):
        c.sigma[i] = np.sqrt(c.P[i, i])


@subroutine
def _size(pattern: Pattern, A: Floats, i: int, sigma: Floats) -> float:
    """The sigma that A[i] x would have if none of its terms cancelled."""
    size, entries, sigmas = 0.0, row_at(A, 0, 0), row_at(sigma, 0, 0)
    for k in range(np.uintp(pattern.starts[i]), np.uintp(pattern.starts[i + 1])):
        size += abs(entries[pattern.places[k]]) * sigmas[pattern.columns[k]]
    return size
