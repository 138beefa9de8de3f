"""Extreme and singular covariances, other units, and very long runs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

from testbed.testing import LinearSystem
from testbed.testing.dense import random_system
from testbed.testing.joint_gaussian import joint_gaussian
from tests.oracles.forms import assert_sound

TRACKER = {"F": [[1, 1], [0, 1]], "H": [[1, 0]]}
LONG = 100_000


def test_a_huge_prior_and_a_very_exact_sensor_on_one_state(error_on):
    y = 3 + 1e-5 * np.random.default_rng(0).standard_normal(10)
    assert error_on(LinearSystem(F=1, H=1, Q=0, R=1e-10, P0=1e8, y=y)) < 1e-9


def test_a_huge_prior_and_a_very_exact_sensor_on_a_tracker(error_on):
    y = np.arange(10) + 1e-5 * np.random.default_rng(0).standard_normal(10)
    system = LinearSystem(**TRACKER, Q=np.zeros((2, 2)), R=1e-10, P0=1e8 * np.eye(2), y=y)
    assert error_on(system) < 1e-9


@pytest.mark.parametrize("m", [1, 2, 5])
@pytest.mark.parametrize("q_rank", [0, 2])
def test_a_huge_prior_and_very_exact_dense_sensors(kalman, m, q_rank):
    system = random_system(m, n=4, m=m, q_rank=q_rank, r_rank=0)
    noise = 1e-5 * np.random.default_rng(0).standard_normal(system.y.shape)
    system = replace(system, P0=1e8 * np.eye(4), R=1e-10 * np.eye(m), y=system.y + noise)
    estimate = kalman().estimate(system.problem(), system.record())
    assert_sound(estimate.covariance)
    assert joint_gaussian(system).filter_error(estimate) < 1e-9


@pytest.mark.parametrize("p0_rank", [0, 2, 4])
@pytest.mark.parametrize("q_rank", [0, 1, 4])
@pytest.mark.parametrize("r_rank", [0, 1, 2])
def test_covariances_of_any_rank_give_the_exact_posterior(kalman, p0_rank, q_rank, r_rank):
    system = random_system(7, n=4, p0_rank=p0_rank, q_rank=q_rank, r_rank=r_rank)
    estimate = kalman().estimate(system.problem(), system.record())
    assert_sound(estimate.covariance)
    assert joint_gaussian(system).filter_error(estimate) < 1e-9


@pytest.mark.parametrize("factor", [1.0, 0.3048, -7e5])
def test_a_duplicated_sensor_adds_nothing(kalman, factor):
    system = random_system(8)
    copy = np.array([[1, 0], [0, 1], [factor, 0]])
    doubled = replace(system, H=copy @ system.H, R=copy @ system.R @ copy.T, y=system.y @ copy.T)
    estimate = kalman().estimate(doubled.problem(), doubled.record())
    assert joint_gaussian(system).filtered.error(estimate.mean, estimate.covariance) < 1e-9


@pytest.mark.parametrize(
    ("states", "channels"),
    [
        ([1e-3, 1e6, 1], [1e6, 1e-3]),
        ([1e12] * 3, [1e12] * 2),
        ([1e-12] * 3, [1e-12] * 2),
        ([1e-12, 1, 1e12], [1e12, 1e-12]),
    ],
    ids=["km and µm", "huge", "tiny", "huge and tiny"],
)
@pytest.mark.parametrize(
    "ranks", [{}, {"q_rank": 0, "p0_rank": 2}, {"q_rank": 1, "r_rank": 1}], ids=str
)
def test_other_units_give_the_same_answer(kalman, states, channels, ranks):
    system = random_system(9, missing=0.2, **ranks)
    scaled = system.in_units(states, channels)
    estimate = kalman().estimate(scaled.problem(), scaled.record())
    mean, covariance = estimate.mean / states, estimate.covariance / np.outer(states, states)
    assert joint_gaussian(system).filtered.error(mean, covariance) < 1e-9


def long_run(kalman, system, y):
    system = replace(system, y=y, time=np.arange(1.0, LONG + 1), u=np.zeros((LONG, 0)))
    return kalman().estimate(system.problem(), system.record())


def test_a_long_run_stays_sound_and_ends_at_the_steady_state(kalman):
    system = random_system(10, inputs=0, radius=1.05, q_rank=1)
    estimate = long_run(kalman, system, np.random.default_rng(0).standard_normal((LONG, 2)))
    assert_sound(estimate.covariance)
    M, H = solve_discrete_are(system.F.T, system.H.T, system.Q, system.R), system.H
    steady = M - M @ H.T @ np.linalg.solve(H @ M @ H.T + system.R, H @ M)
    np.testing.assert_allclose(estimate.covariance[-1], steady, rtol=1e-9)


def test_a_long_run_without_process_noise_ends_at_the_least_squares_line(kalman):
    lag = np.arange(1.0 - LONG, 1)
    y = 5 + 1e-3 * lag + np.random.default_rng(0).standard_normal(LONG)
    system = LinearSystem(**TRACKER, Q=np.zeros((2, 2)), R=1, P0=1e16 * np.eye(2), y=[0])
    estimate = long_run(kalman, system, y)
    line, covariance = np.polyfit(lag, y, 1, cov="unscaled")
    np.testing.assert_allclose(estimate.mean[-1], line[::-1], rtol=1e-9)
    np.testing.assert_allclose(estimate.covariance[-1], covariance[::-1, ::-1], rtol=1e-9)


@pytest.mark.parametrize("decays", [[0.9, 0.5, 0.1], [0.1, 0.5, 0.9], None], ids=str)
def test_a_covariance_may_decay_to_zero(kalman, decays):
    system = random_system(11, inputs=0, q_rank=0, radius=0.9)
    system = replace(system, F=np.diag(decays)) if decays else system
    estimate = long_run(kalman, system, np.random.default_rng(0).standard_normal((LONG, 2)))
    assert np.isfinite(estimate.mean).all()
    assert_sound(estimate.covariance)
    assert np.abs(estimate.mean[-1]).max() < 1e-280
    assert np.abs(estimate.covariance[-1]).max() < 1e-280
    np.testing.assert_allclose(estimate.innovation_covariance[-1], system.R, rtol=1e-12)


@pytest.mark.parametrize("constant", [0, 1])
def test_a_constant_is_still_estimated_after_another_state_has_decayed(kalman, constant):
    decays = np.where(np.arange(2) == constant, 1.0, 0.5)
    y = 2 + np.random.default_rng(0).standard_normal(LONG)
    system = LinearSystem(np.diag(decays), [[1, 1]], np.zeros((2, 2)), 1, np.eye(2), [0])
    estimate = long_run(kalman, system, y)
    design = decays ** np.arange(1.0, LONG + 1)[:, None]
    covariance = np.linalg.inv(np.eye(2) + design.T @ design)
    assert estimate.mean[-1, constant] == pytest.approx((covariance @ design.T @ y)[constant], 1e-9)
    found = estimate.covariance[-1, constant, constant]
    assert found == pytest.approx(covariance[constant, constant], rel=1e-9, abs=0)
