"""The iterated update against a direct optimiser."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from estimators.kalman.ekf import ExtendedKalmanFilter
from estimators.kalman.iekf import IteratedKalmanFilter
from testbed import Model, Problem, Quantity, Record
from testbed.testing.joint_gaussian import Moments

RADAR = [Quantity("range"), Quantity("bearing", angle=True)]


def radar(x):
    return np.array([np.hypot(x[0], x[1]), np.arctan2(x[1], x[0])])


def products(x):
    return np.array([x[0] * x[1], np.exp(x[2] / 2), x[0] ** 2 + x[2]])


# The sensor, its channels and noise, the prior's mean and a factor of its covariance, the reading.
CASES = {
    "radar": (radar, RADAR, np.diag([0.01, 1e-4]), [10, 5], [[3, 0], [1, 2]], [14, 0.9]),
    "across 180°": (radar, RADAR, np.diag([0.01, 1e-4]), [-10, 1], 2 * np.eye(2), [9, -3.0]),
    "correlated": (products, list("abc"), 0.01 * (np.eye(3) + 1), [1, 2, 0], np.eye(3), [4, 2, 3]),
    "missing": (products, list("abc"), 0.01 * np.eye(3), [1, 2, 0], np.eye(3), [4, np.nan, 3]),
    "singular prior": (
        products,
        list("abc"),
        0.01 * np.eye(3),
        [1, 2, 0],
        [[0.7, 0.1], [0.3, -0.9], [0.6, 0.7]],
        [3.4, 1.4, 3.5],
    ),
    "overshoot": (np.arctan, ["a"], [[1e-4]], [4], [[10]], [0.1]),
    "saturated": (np.tanh, ["a"], [[1e-4]], [2.5], [[10]], [0.1]),
    "step out of the domain": (np.log, ["a"], [[1e-4]], [5], [[5]], [-1.0]),
}


def one_update(estimator, sensor, channels, R, mean, factor, reading):
    model = Model(
        states=[f"x{index}" for index in range(len(mean))],
        channels=channels,
        dynamics=lambda x, u, p: x,
        measurement=lambda x, u, p: sensor(x),
        measurement_noise=R,
        step=1.0,
    )
    problem = Problem(model, mean, np.array(factor) @ np.transpose(factor))
    return estimator.estimate(problem, Record([1], channels, [reading]))


def most_probable(sensor, channels, R, mean, factor, reading):
    """The optimum over white e, for x = mean + factor e, with its Gauss-Newton covariance."""
    factor, present = np.array(factor, float), ~np.isnan(reading)
    root = np.linalg.cholesky(np.array(R)[np.ix_(present, present)])

    def residuals(e):
        with np.errstate(all="ignore"):
            misfit = reading - sensor(mean + factor @ e)
        if channels is RADAR:
            misfit[1] = np.angle(np.exp(1j * misfit[1]))
        return np.concatenate([e, np.linalg.solve(root, misfit[present])])

    start = np.zeros(factor.shape[1])
    fit = least_squares(residuals, start, "3-point", xtol=1e-15, ftol=1e-15, gtol=1e-15)
    P = factor @ np.linalg.inv(fit.jac.T @ fit.jac) @ factor.T
    return Moments((mean + factor @ fit.x)[None], P[None], np.sqrt(np.diag(P))[None])


@pytest.mark.parametrize("name", CASES)
def test_the_update_reaches_the_most_probable_state(name):
    optimum = most_probable(*CASES[name])
    iterated = one_update(IteratedKalmanFilter(), *CASES[name])
    single = one_update(ExtendedKalmanFilter(), *CASES[name])
    assert optimum.error(iterated.mean, iterated.covariance) < 1e-6
    assert optimum.error(single.mean, single.covariance) > 0.1


def test_undamped_gauss_newton_never_solves_the_saturated_case():
    x, visited = 2.5, []
    for _ in range(100):
        H = 1 - np.tanh(x) ** 2
        x = 2.5 + 100 * H / (100 * H**2 + 1e-4) * (0.1 - np.tanh(x) - H * (2.5 - x))
        visited.append(x)
    assert np.abs(np.array(visited) - np.arctanh(0.1)).min() > 1


def test_one_pass_is_the_extended_filter():
    once = one_update(IteratedKalmanFilter(iterations=1), *CASES["radar"])
    extended = one_update(ExtendedKalmanFilter(), *CASES["radar"])
    assert np.array_equal(once.mean, extended.mean)
    assert np.array_equal(once.covariance, extended.covariance)


def test_a_perfect_sensor_puts_the_state_at_the_nearest_point_that_fits():
    case = (lambda x: np.hypot(x[0], x[1]), ["range"], 0, [3, 4], np.eye(2), [6])
    estimate = one_update(IteratedKalmanFilter(), *case)
    np.testing.assert_allclose(estimate.mean[0], [3.6, 4.8], rtol=1e-9)
    np.testing.assert_allclose(estimate.covariance[0], np.outer([-0.8, 0.6], [-0.8, 0.6]))


def test_the_innovation_belongs_to_the_last_linearisation():
    estimate = one_update(IteratedKalmanFilter(), *CASES["overshoot"])
    x = estimate.mean.item()
    H = 1 / (1 + x**2)
    assert estimate.innovation.item() == pytest.approx(0.1 - np.arctan(x) + H * (x - 4))
    assert estimate.innovation_covariance.item() == pytest.approx(100 * H**2 + 1e-4)
