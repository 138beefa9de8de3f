"""One step of a mode of `estimators.mopid.setup`, by matrix exponentials in its own units."""

import numpy as np
from scipy.linalg import expm

from testbed.testing.van_loan import van_loan


def system_matrix(omega, zeta):
    return np.array([[0.0, 1.0], [-(omega**2), -2 * zeta * omega]])


def forced_step(omega, zeta, dt, is_scaled):
    """The 2 × 6 matrix from (x, v), G u and the change of G u over the step, to the new (x, v).

    Its derivatives by ω and by ζ come with it, as the upper right of exp [[A, dA], [0, A]].
    """
    A, by_omega, by_zeta = np.zeros((3, 6, 6))
    A[:2, :2] = system_matrix(omega, zeta) * dt
    A[:2, 2:4] = np.diag([omega, omega**2] if is_scaled else [1.0, 1.0]) * dt
    A[2:4, 4:] = np.eye(2)
    by_omega[1, :2] = -2 * omega * dt, -2 * zeta * dt
    by_omega[:2, 2:4] = np.diag([1.0, 2 * omega]) * dt * is_scaled
    by_zeta[1, 1] = -2 * omega * dt
    both = np.zeros((18, 18))
    both[:6, :6] = both[6:12, 6:12] = both[12:, 12:] = A
    both[:6, 6:12], both[:6, 12:] = by_omega, by_zeta
    return np.split(expm(both)[:2], 3, axis=1)


def noise_step(omega, zeta, dt, density):
    """The covariance that white noise on x' and v' adds to (x, v)."""
    return van_loan(system_matrix(omega, zeta), np.zeros((2, 0)), density, dt)[2]
