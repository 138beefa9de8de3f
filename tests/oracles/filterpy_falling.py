"""The falling object on FilterPy's extended Kalman filter, with Jacobians derived by hand."""

import math

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter

_IDENTITY = np.eye(2)
_H = np.array([[1.0, 0.0]])


def rates(x, beta):
    return np.array([x[1], _drag(x, beta) * x[1] ** 2 - 32.2])


def jacobian(x, beta):
    drag = _drag(x, beta)
    return np.array([[0.0, 1.0], [-drag * x[1] ** 2 / 22_000, 2 * drag * x[1]]])


def _drag(x, beta):
    return 0.0034 * math.exp(-x[0] / 22_000) * 32.2 / (2 * beta)


def _rk4(x, h, beta):
    """The next state, and its derivative from the same rule on the variational equation."""
    k, K, x_next, Phi = np.zeros(2), np.zeros((2, 2)), x, _IDENTITY
    for reach, weight in ((0, 1 / 6), (1 / 2, 1 / 3), (1 / 2, 1 / 3), (1, 1 / 6)):
        stage = x + reach * h * k
        k, K = rates(stage, beta), jacobian(stage, beta) @ (_IDENTITY + reach * h * K)
        x_next, Phi = x_next + weight * h * k, Phi + weight * h * K
    return x_next, Phi


def _euler(x, h, beta):
    velocity = x[1] + h * rates(x, beta)[1]
    return np.array([x[0] + h * velocity, velocity]), _IDENTITY


def _forward_euler(x, h, beta):
    return x + h * rates(x, beta), _IDENTITY


_INTEGRATORS = {"rk4": _rk4, "euler": _euler, "forward_euler": _forward_euler}


def _chapter_noise(f22, dt):
    """The chapter's Qk for Φs = 1, which belongs to a Φ of two terms."""
    cross = dt**2 / 2 + f22 * dt**3 / 3
    return np.array([[dt**3 / 3, cross], [cross, dt + f22 * dt**2 + f22**2 * dt**3 / 3]])


class _Filter(ExtendedKalmanFilter):
    def predict_x(self, u=0):
        self.x = self.next_state


def filterpy_falling(
    altitudes,
    prior_mean,
    prior_covariance,
    *,
    sigma,
    beta=500.0,
    dt=0.1,
    integrator="rk4",
    substeps=1,
    taylor_terms=None,
    process_noise=0.0,
):
    """Mean, covariance, innovation and innovation covariance after each of `altitudes`."""
    terms = taylor_terms or (None if integrator == "rk4" else 2)
    ekf = _Filter(dim_x=2, dim_z=1)
    ekf.x, ekf.P, ekf.R = np.array(prior_mean), np.array(prior_covariance), np.array([[sigma**2]])
    ekf.Q = np.zeros((2, 2))
    history = []
    for altitude in altitudes:
        ekf.next_state, ekf.F = ekf.x, _IDENTITY
        for _ in range(substeps):
            ekf.next_state, Phi = _INTEGRATORS[integrator](ekf.next_state, dt / substeps, beta)
            ekf.F = Phi @ ekf.F
        if terms:
            A = jacobian(ekf.x, beta) * dt
            ekf.F = sum(np.linalg.matrix_power(A, k) / math.factorial(k) for k in range(terms))
        if process_noise:
            ekf.Q = process_noise * _chapter_noise(jacobian(ekf.x, beta)[1, 1], dt)
        ekf.predict()
        ekf.update(np.array([altitude]), lambda x: _H, lambda x: x[:1])
        history.append((ekf.x, ekf.P, ekf.y, ekf.S))
    return tuple(np.array(part) for part in zip(*history, strict=True))
