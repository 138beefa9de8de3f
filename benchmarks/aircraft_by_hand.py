"""The aircraft model for FilterPy and Stone Soup, written by hand with analytic Jacobians.

What is nonlinear is worked in Python's own scalars, which are quicker than NumPy's. Only the
entries of a Jacobian that change are written, and the rest is done in matrix products.
"""

import math

import numpy as np
from scipy.linalg import hilbert

from testbed import Problem
from testbed.core.arrays import Floats
from testbed.flight.quantities import GRAVITY as G

_FORCES, _MOMENTS, _FIRST_BIAS = [9, 12, 15], [18, 21, 24], 27


def _cross_matrix(x: float, y: float, z: float) -> Floats:
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


class Aircraft:
    """One RK4 step a sample, with its exact Φ, and the noise integrated through exp(F t)."""

    def __init__(self, problem: Problem, dt: float) -> None:
        model, n = problem.model, len(problem.prior_mean)
        self.dt, self.identity = dt, np.eye(n)
        sigma = np.sqrt(np.diag(model.process_noise) * dt)
        self.noise, self.moments = np.diag(sigma)[sigma > 0], hilbert(4)
        frame = model.parameters.airframe

        # The angular acceleration is linear in the moments and the rates, and in their products.
        inverse = np.linalg.inv(frame.inertia)
        turning = np.array([_cross_matrix(*axis) for axis in np.eye(3)])
        products = -np.einsum("ia,jab,bk->ijk", inverse, turning, frame.inertia)
        self.gyroscopic = products + products.swapaxes(1, 2)
        self.spin = inverse @ _cross_matrix(frame.engine_momentum, 0, 0)
        self.A = np.zeros((n, n))
        self.A[[0, 1, 2], _FORCES], self.A[3:6, _MOMENTS] = 1, inverse / np.diag(inverse)
        self.A[3:6, 3:6] = self.spin
        for first in _FORCES + _MOMENTS:
            self.A[first, first + 1] = self.A[first + 1, first + 2] = 1
        rows = [0] * 5 + [1] * 6 + [2] * 6 + [6] * 3 + [7] * 5 + [8] * 5
        columns = [1, 2, 4, 5, 6, 0, 2, 3, 5, 6, 7, 0, 1, 3, 4, 6, 7]
        columns += [4, 5, 7, 3, 4, 5, 6, 7, 0, 1, 2, 6, 7]
        self.changing = np.ravel_multi_index((rows, columns), (n, n))

        # So is what the accelerometers read.
        arm = np.array(frame.accelerometers)
        self.C = np.zeros((len(model.channels), n))
        self.C[:3] = -_cross_matrix(*arm) @ self.A[3:6]
        self.C[range(6), [*_FORCES, 3, 4, 5]] = self.C[[9, 10, 11], [8, 6, 7]] = 1
        self.C[model.parameters.biased, range(_FIRST_BIAS, n)] = 1
        products = np.einsum("jia,kab,b->ijk", turning, turning, arm)
        products -= np.einsum("ia,ajk->ijk", _cross_matrix(*arm), self.gyroscopic / 2)
        self.lever = products + products.swapaxes(1, 2)
        probes = frame.pitot, frame.alpha_vane, frame.beta_vane
        self.flow = np.array([np.hstack([np.eye(3), -_cross_matrix(*at)]) for at in probes])

    def rates(self, x: Floats) -> tuple[Floats, Floats]:
        """dx/dt and its Jacobian."""
        u, v, w, p, q, r, theta, phi = x[:8].tolist()
        st, ct, sp, cp = math.sin(theta), math.cos(theta), math.sin(phi), math.cos(phi)
        tilt, pitch, heave = st / ct, q * cp - r * sp, v * sp + w * cp
        turn, slopes = q * sp + r * cp, self.gyroscopic @ x[3:6]
        f, F = self.A @ x, self.A.copy()
        f[:9] += (
            *(r * v - q * w - G * st, p * w - r * u + G * ct * sp, q * u - p * v + G * ct * cp),
            *(slopes @ x[3:6] / 2).tolist(),
            *(pitch, p + turn * tilt, u * st - heave * ct),
        )
        F[3:6, 3:6] += slopes
        F.put(
            self.changing,
            (
                *(r, -q, -w, v, -G * ct),
                *(-r, p, w, -u, -G * st * sp, G * ct * cp),
                *(q, -p, -v, u, -G * st * cp, -G * ct * sp),
                *(cp, -sp, -turn),
                *(1.0, sp * tilt, cp * tilt, turn / ct**2, pitch * tilt),
                *(st, -sp * ct, -cp * ct, u * ct + heave * st, (w * sp - v * cp) * ct),
            ),
        )
        return f, F

    def move(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        h = self.dt
        k1, F1 = self.rates(x)
        k2, F2 = self.rates(x + h / 2 * k1)
        k3, F3 = self.rates(x + h / 2 * k2)
        k4, F4 = self.rates(x + h * k3)
        K2 = F2 + h / 2 * (F2 @ F1)
        K3 = F3 + h / 2 * (F3 @ K2)
        K4 = F4 + h * (F4 @ K3)
        Phi = self.identity + h / 6 * (F1 + 2 * (K2 + K3) + K4)
        series = [self.noise]
        for power in (1, 2, 3):
            series.append(series[-1] @ F3.T * (h / power))
        terms = np.concatenate(series)
        Q = terms.T @ (self.moments @ terms.reshape(4, -1)).reshape(terms.shape)
        return x + h / 6 * (k1 + 2 * (k2 + k3) + k4), Phi, Q

    def sense(self, x: Floats) -> tuple[Floats, Floats]:
        (a, b, c), (u, _, w), (d, e, f) = (self.flow @ x[:6]).tolist()
        speed, plane, side = math.hypot(a, b, c), u * u + w * w, math.hypot(d, f)
        square, slopes = side * side + e * e, self.lever @ x[3:6]
        tip = -e / (side * square)
        z, H = self.C @ x, self.C.copy()
        z[:3] += slopes @ x[3:6] / 2
        z[6:9] += speed, math.atan2(w, u), math.atan2(e, side)
        H[:3, 3:6] += slopes
        by_flow = a / speed, b / speed, c / speed, -w / plane, 0, u / plane
        by_flow_all = np.array((*by_flow, d * tip, side / square, f * tip))
        H[6:9, :6] = (by_flow_all.reshape(3, 1, 3) @ self.flow)[:, 0]
        return z, H
