"""Nonlinear and untraceable models, headings, gating, failed runs and the options."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import testbed
from estimators.kalman.iekf import IteratedKalmanFilter
from estimators.smoothers import passes
from testbed import InputError, Model, Problem, Quantity, Record
from testbed.testing import LinearSystem
from testbed.testing.dense import random_system
from testbed.testing.joint_gaussian import joint_gaussian
from tests.oracles.forms import difference

Q = np.diag([0.01, 0.04])


def pendulum(sine=np.sin):
    model = Model(
        states=["angle", "rate"],
        channels=["offset"],
        dynamics=lambda x, u, p: [x[0] + 0.3 * x[1], x[1] - 0.6 * sine(x[0])],
        measurement=lambda x, u, p: [sine(x[0]) + x[0]],
        process_noise=Q,
        measurement_noise=0.01,
        step=1.0,
    )
    y = 1.5 * np.cos(0.4 * np.arange(20)) + 0.1 * np.random.default_rng(0).standard_normal(20)
    return Problem(model, [1.0, 0.0], 0.3 * np.eye(2)), Record(np.arange(1, 21), ["offset"], y)


def rauch_tung_striebel(filtered):
    mean, covariance = filtered.mean.copy(), filtered.covariance.copy()
    for k in reversed(range(len(mean) - 1)):
        (angle, rate), P = mean[k], covariance[k]
        F = np.array([[1, 0.3], [-0.6 * np.cos(angle), 1]])
        predicted, M = [angle + 0.3 * rate, rate - 0.6 * np.sin(angle)], F @ P @ F.T + Q
        gain = P @ F.T @ np.linalg.inv(M)
        mean[k] += gain @ (mean[k + 1] - predicted)
        covariance[k] += gain @ (covariance[k + 1] - M) @ gain.T
    return SimpleNamespace(mean=mean, covariance=covariance)


@pytest.mark.parametrize("iterations", [1, 2, 30])
@pytest.mark.parametrize("sine", [np.sin, math.sin], ids=["compiled", "slow"])
def test_it_keeps_the_linearisations_and_predictions_of_its_filter(smoother, sine, iterations):
    options = {"iterations": iterations, "tolerance": 1e-12}
    expected = rauch_tung_striebel(IteratedKalmanFilter(**options).estimate(*pendulum()))
    assert difference(smoother(**options).estimate(*pendulum(sine)), expected) < 1e-8


def test_iterating_matters_on_that_model(smoother):
    once, often = (smoother(iterations=count).estimate(*pendulum()) for count in (1, 30))
    assert difference(once, often) > 0.01


@pytest.mark.parametrize("options", [{}, {"integrator": "euler", "substeps": 10}], ids=str)
def test_without_process_noise_the_start_is_known_from_the_whole_fall(smoother, options):
    scenario = testbed.scenario("falling_object", sigma=25.0)
    records, truth = scenario.simulate(testbed.Streams(1, range(200)))
    found = smoother(**options).estimate(scenario.problem(), records)
    sigma = np.sqrt(found.covariance[:, 0, 0, 0])
    assert sigma.max() < 4
    assert 0.8 < ((found.mean - truth.values)[:, 0, 0] / sigma).std() < 1.2


def test_the_options_of_the_filter_act(error_on):
    system = random_system(1)
    assumed = replace(system, Q=3 * (system.Q + np.eye(3)), R=system.R / 2, P0=7 * system.P0)
    options = {"process_noise": 1.0, "q_scale": 3.0, "r_scale": 0.5, "p0_scale": 7.0}
    assert error_on(system, exact=assumed, **options) < 1e-9


def test_a_gated_measurement_counts_as_missing(error_on, smoother):
    system = random_system(3, m=3)
    wild = np.zeros(system.y.shape, bool)
    wild[2, 1] = wild[5] = True
    spoilt = replace(system, y=system.y + 1000 * wild)
    assert error_on(spoilt, replace(system, y=np.where(wild, np.nan, system.y)), gate=6.0) < 1e-9
    found = smoother(gate=6.0).estimate(spoilt.problem(), spoilt.record())
    assert np.array_equal(found.gated, wild)


@pytest.mark.parametrize("lowest", [-180.0, 0.0])
def test_a_heading_may_cross_the_end_of_its_range(smoother, lowest):
    heading = 150 + 30 * np.arange(1, 13) + np.random.default_rng(0).standard_normal(12)
    system = LinearSystem(
        [[1, 1], [0, 1]], [[1, 0]], np.eye(2), 1, np.eye(2), heading, x0=[150, 30]
    )
    compass = [Quantity("compass", "deg", angle=True)]
    states = [Quantity("heading", "deg", angle=True), "rate"]
    matrices = {key: getattr(system, key) for key in "FHQR"}
    model = Model.linear(states=states, channels=compass, step=1.0, **matrices)
    record = Record(system.time, compass, (heading - lowest) % 360 + lowest)
    for lag in (3, None):
        found = smoother(lag).estimate(Problem(model, system.x0, system.P0), record)
        assert joint_gaussian(system).lagged(lag or 12).error(found.mean, found.covariance) < 1e-9


@pytest.mark.parametrize("lag", [None, 2])
@pytest.mark.parametrize("failure", [0, 1, 5])
def test_a_run_that_fails_is_smoothed_up_to_there_and_nan_after(smoother, lag, failure):
    system = LinearSystem(F=1, H=1e-10, Q=1, R=1e-20, P0=1, y=1e-10 * np.arange(8))
    y = np.array([system.y, system.y])
    y[0, failure] = 1e300
    found = smoother(lag).estimate(system.problem(), Record(system.time, ["y0"], y))
    assert np.isnan(found.mean[0, failure:]).all() and np.isnan(found.covariance[0, failure:]).all()
    for run, rows in ((0, failure), (1, 8))[failure == 0 :]:
        cut = replace(system, **{key: getattr(system, key)[:rows] for key in ("time", "u", "y")})
        exact = joint_gaussian(cut).lagged(lag or 8)
        assert exact.error(found.mean[run, :rows], found.covariance[run, :rows]) < 1e-9


def test_an_exception_in_a_slow_model_reaches_the_caller(smoother):
    with pytest.raises(ValueError, match="math domain"):
        smoother().estimate(*pendulum(lambda angle: math.sqrt(angle)))


@pytest.mark.parametrize("form", [list, np.float32, np.uint8, np.float64])
def test_any_numeric_type_gives_the_float64_answer_and_stays_unchanged(smoother, form):
    system, y = LinearSystem(F=1, H=1, Q=200, R=3, P0=5, y=[3, 4, 8]), form([3, 4, 8])
    found = smoother().estimate(system.problem(), Record(form([1, 2, 3]), ["y0"], y))
    assert joint_gaussian(system).smoothed.error(found.mean, found.covariance) < 1e-12
    assert list(y) == [3, 4, 8]


@pytest.mark.parametrize("lag", [-1, 1.5, "3"])
def test_a_lag_must_be_a_count_of_steps(lag):
    with pytest.raises(InputError, match="lag should be"):
        testbed.estimator("fixed_lag", lag=lag)


def test_a_record_too_long_for_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(passes, "_LARGEST_WORK_BYTES", 1000)
    with pytest.raises(InputError, match="smoothing 20 steps with 2 states may need"):
        testbed.estimator("mbf").estimate(*pendulum())
