"""A continuous linear system over one interval, by Van Loan's matrix exponential."""

import math

import numpy as np
from scipy.linalg import expm

from testbed.core.arrays import Floats


def van_loan(F: Floats, B: Floats, Q: Floats, dt: float) -> tuple[Floats, Floats, Floats]:
    """Φ, the matrix of a held input, and the covariance that the spectral density Q adds."""
    n, k = B.shape
    # The block matrix holds -F, which overflows on a long step. So double a short one.
    doublings = max(0, math.ceil(math.log2(np.abs(F).sum() * dt + 1e-300))) + 8
    h = dt / 2**doublings
    blocks = expm(np.block([[-F, Q], [np.zeros((n, n)), F.T]]) * h)
    Phi = blocks[n:, n:].T
    noise = Phi @ blocks[:n, n:]
    held = expm(np.block([[F, B], [np.zeros((k, n + k))]]) * h)[:n, n:]
    for _ in range(doublings):
        Phi, held, noise = Phi @ Phi, Phi @ held + held, Phi @ noise @ Phi.T + noise
    return Phi, held, (noise + noise.T) / 2
