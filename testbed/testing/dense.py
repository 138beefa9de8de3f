"""A system of any size from a seed. It has no lucky zeros, and it does not shrink."""

import numpy as np

from testbed.core.arrays import Floats
from testbed.testing.systems import LinearSystem


def random_system(
    seed: int,
    *,
    n: int = 3,
    m: int = 2,
    inputs: int = 1,
    steps: int = 8,
    radius: float = 0.95,
    q_rank: int | None = None,
    r_rank: int | None = None,
    p0_rank: int | None = None,
    missing: float = 0.0,
    longest_gap: int = 1,
) -> LinearSystem:
    """Dense matrices, F with this spectral radius, and data drawn from the system itself."""
    generator = np.random.default_rng(seed)
    draw = generator.standard_normal

    def factor(size: int, rank: int | None) -> Floats:
        # With few bits, the product is exact, so a singular covariance is exactly singular.
        return np.round(draw((size, size if rank is None else rank)) * 2**16) / 2**16

    F, B, H, x0 = draw((n, n)), draw((n, inputs)), draw((m, n)), draw(n)
    F *= radius / np.abs(np.linalg.eigvals(F)).max()
    G, V, L = factor(n, q_rank), factor(m, r_rank), factor(n, p0_rank)
    gaps = generator.integers(1, longest_gap + 1, steps)
    u, y = draw((steps, inputs)), np.empty((steps, m))
    x = x0 + L @ draw(L.shape[1])
    for row, gap in enumerate(gaps):
        for _ in range(gap):
            x = F @ x + B @ u[row] + G @ draw(G.shape[1])
        y[row] = H @ x + V @ draw(V.shape[1])
    y[generator.random(y.shape) < missing] = np.nan
    time = np.cumsum(gaps * 1.0)
    return LinearSystem(F, H, G @ G.T, V @ V.T, L @ L.T, y, x0=x0, time=time, B=B, u=u)
