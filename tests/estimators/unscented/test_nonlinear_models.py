"""Against FilterPy's unscented filter, closed forms and an accurate integrator."""

import math

import numpy as np
import pytest
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter
from scipy.integrate import solve_ivp

import testbed
from testbed import Model, Problem, Quantity, Record
from tests.oracles.forms import bits, difference


def move(x, u, p):
    return [x[0] + 0.2 * x[1], x[1] - 0.6 * np.sin(x[0]) * x[2], 0.9 * x[2] + 0.1, x[3] * x[2]]


def sense(x, u, p):
    return [np.hypot(x[0], 2 + x[1]), x[2] * x[3] + x[0] ** 2]


def sense_one_at_a_time(x, u, p):
    return [math.hypot(x[0], 2 + x[1]), x[2] * x[3] + x[0] ** 2]


def curved_problem(measurement=sense):
    model = Model(
        states=list("abcd"),
        channels=["y", "z"],
        dynamics=move,
        measurement=measurement,
        process_noise=0.01 * np.eye(4) + 0.005,
        measurement_noise=[[0.1, 0.03], [0.03, 0.2]],
        step=1,
    )
    return Problem(model, [0.8, 0, 1, 0.5], 0.1 * np.eye(4) + 0.02)


READINGS = np.random.default_rng(0).normal([2, 1], 0.4, (5, 12, 2))
RECORDS = Record(np.arange(1, 13), ["y", "z"], READINGS)


def by_filterpy(problem, record, alpha, beta, kappa):
    points = MerweScaledSigmaPoints(4, alpha, beta, kappa)
    hx, fx = lambda x: np.array(sense(x, 0, 0)), lambda x, dt: np.array(move(x, 0, 0))
    ukf = UnscentedKalmanFilter(dim_x=4, dim_z=2, dt=1, hx=hx, fx=fx, points=points)
    ukf.x, ukf.P = problem.prior_mean.copy(), problem.prior_covariance.copy()
    ukf.Q, ukf.R = problem.model.process_noise, problem.model.measurement_noise
    rows = []
    for z in record.measurements:
        ukf.predict()
        ukf.sigmas_f = points.sigma_points(ukf.x, ukf.P)  # So that they include Q.
        ukf.update(z)
        rows.append([np.copy(part) for part in (ukf.x, ukf.P, ukf.y, ukf.S)])
    x, P, v, S = map(np.array, zip(*rows, strict=True))
    parts = {"channels": record.channels, "innovation": v, "innovation_covariance": S}
    return testbed.Estimate(record.time, problem.model.states, x, P, **parts)


@pytest.mark.parametrize("measurement", [sense, sense_one_at_a_time])
@pytest.mark.parametrize(
    ("alpha", "beta", "kappa"), [(1, 2, -1), (1, 0, 0), (0.1, 2, 0), (1.5, 1, 2)]
)
def test_it_equals_filterpy(measurement, alpha, beta, kappa):
    problem, record = curved_problem(measurement), RECORDS[0]
    found = testbed.estimator("ukf", alpha=alpha, beta=beta, kappa=kappa).estimate(problem, record)
    expected = by_filterpy(problem, record, alpha, beta, kappa)
    assert difference(found, expected) < 1e-9
    np.testing.assert_allclose(found.innovation, expected.innovation, atol=1e-9)
    np.testing.assert_allclose(found.innovation_covariance, expected.innovation_covariance, 1e-9)
    assert difference(found, by_filterpy(problem, record, alpha, beta + 0.1, kappa)) > 1e-4


def test_a_run_has_the_same_bits_in_any_batch_even_beside_one_that_diverges():
    readings = READINGS.copy()
    readings[1, 3] = 1e200
    ukf, problem = testbed.estimator("ukf"), curved_problem()
    batch = ukf.estimate_batch(problem, Record(RECORDS.time, RECORDS.channels, readings))
    assert np.isnan(batch.mean[1, -1]).all()
    for run in (0, 2, 4):
        assert bits(batch[run]) == bits(ukf.estimate(problem, RECORDS[run]))


def one_state(measurement, mean, variance, channel="y"):
    model = Model(
        states=["x"],
        channels=[channel],
        dynamics=lambda x, u, p: x,
        measurement=measurement,
        measurement_noise=1,
        step=1,
    )
    return Problem(model, [mean], [[variance]])


def test_the_square_of_a_gaussian_has_its_exact_mean_and_variance():
    problem = one_state(lambda x, u, p: x**2, mean=3, variance=4)
    found = testbed.estimator("ukf").estimate(problem, Record([1], ["y"], [0.0]))
    assert found.innovation.item() == pytest.approx(-(3**2 + 4))
    assert found.innovation_covariance.item() == pytest.approx(4 * 3**2 * 4 + 2 * 4**2 + 1)


@pytest.mark.parametrize("sigma", [5, 250])
def test_points_on_both_sides_of_a_wrap_give_the_linear_answer(sigma):
    compass = Quantity("y", "deg", angle=True)
    problem = one_state(lambda x, u, p: (x + 180) % 360 - 180, 179, sigma**2, compass)
    found = testbed.estimator("ukf").estimate(problem, Record([1], [compass], [-177.0]))
    gain = sigma**2 / (sigma**2 + 1)
    assert found.mean.item() == pytest.approx(179 + 4 * gain)
    assert found.covariance.item() == pytest.approx(gain)


def test_a_pendulum_is_followed_across_a_long_gap():
    def swing(x, u, p):
        return [x[1], -9.81 * np.sin(x[0])]

    model = Model(
        states=["angle", "rate"],
        channels=["y"],
        dynamics=swing,
        measurement=lambda x, u, p: x[0],
        measurement_noise=1,
    )
    problem = Problem(model, [1.5, 0], 1e-14 * np.eye(2))
    found = testbed.estimator("ukf").estimate(problem, Record([5], ["y"], [np.nan]))
    exact = solve_ivp(lambda t, x: swing(x, 0, 0), (0, 5), [1.5, 0], rtol=1e-12, atol=1e-12)
    np.testing.assert_allclose(found.mean[0], exact.y[:, -1], atol=1e-8)
