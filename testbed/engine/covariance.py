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
from testbed.engine.jit import inlined, subroutine
from testbed.engine.matrices import (
    Pattern,
    mirror,
    multiply,
    new_pattern,
    padded,
    padded_size,
    transpose,
)
from testbed.engine.rows import add_multiple, copy_corner
from testbed.engine.sensing import Sensors
from testbed.engine.simd import row_at

# With fewer states, the factored form is as quick.
FEWEST_STATES = 4
# The conditioning is checked after this many steps.
STRETCH = 16


class Covariance(NamedTuple):
    """The matrices are padded. Column n, after the states, carries the innovations along."""

    is_allowed: bool
    P: Floats  # (n + 1, n + 1), and two more for work
    product: Floats
    turned: Floats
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
    in_Phi, in_G = compiled.step.nonzero or (np.ones((n, n)), np.ones((width, n)))
    in_H, _ = compiled.measure.nonzero or (np.ones((m, n)), None)
    P, product, turned = padded(3, n + 1, n + 1)
    (HP, W), (R, S) = padded(2, m, n + 1), padded(2, m, m)
    R[:m, :m] = sensors.R
    return Covariance(
        n >= FEWEST_STATES and not sensors.noise.exact,
        *(P, product, turned, HP, padded(n + 1, m), W, R, S),
        zero=np.zeros((1, padded_size(max(m, n + 1)))),
        own_noise=_own_noise(sensors),
        sigma=np.zeros(n),
        in_Phi=new_pattern(in_Phi, n),
        in_G=new_pattern(in_G.T[:n] if width else np.zeros((0, 0)), 1, len(P)),
        in_H=new_pattern(in_H, n),
        in_W_turned=new_pattern(np.ones((n, m)), 1, len(P)),
        S_factor=new_cholesky(m),
        P_factor=new_cholesky(n),
    )


def _own_noise(sensors: Sensors) -> Floats:
    variances = np.diag(sensors.R)
    if sensors.noise.exact:
        return np.zeros(len(variances))
    return variances / (np.linalg.inv(sensors.R_columns / np.sqrt(variances)[:, None]) ** 2).sum(0)


@subroutine
def predict_plain(c: Covariance, Phi: Floats, G_turned: Floats) -> bool:
    """P = Φ P Φ' + G G'."""
    n = len(c.sigma)
    _set_sigma(c)
    multiply(c.zero, 1.0, c.in_Phi, Phi, c.P, c.product, False)
    transpose(c.product, c.turned)
    multiply(c.zero, 1.0, c.in_Phi, Phi, c.turned, c.P, True)
    multiply(c.P, 1.0, c.in_G, G_turned, G_turned, c.P, True)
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
    """correction = K v, for the used residuals v. P stays as it is until `finish_plain`.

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
    squares = 0.0
    for i in range(n):
        correction[i] = 0.0
    for a in range(m):
        add_multiple(row_at(correction, 0, 0), c.W[a, n], row_at(c.W, a, 0), n)
        squares += c.W[a, n] ** 2
    return squares if is_sound else np.nan


@subroutine
def finish_plain(c: Covariance, out: Floats) -> None:
    """out = P = P - K S K'."""
    multiply(c.P, -1.0, c.in_W_turned, c.W, c.W, c.P, True)
    mirror(c.P)
    copy_corner(c.P, out, len(out), len(out))


@inlined
def _set_sigma(c: Covariance) -> None:
    for i in range(len(c.sigma)):
        c.sigma[i] = np.sqrt(c.P[i, i])


@subroutine
def _size(pattern: Pattern, A: Floats, i: int, sigma: Floats) -> float:
    """The sigma that A[i] x would have if none of its terms cancelled."""
    size, entries = 0.0, row_at(A, 0, 0)
    for k in range(pattern.starts[i], pattern.starts[i + 1]):
        size += abs(entries[pattern.places[k]]) * sigma[pattern.columns[k]]
    return size
