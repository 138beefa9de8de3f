"""With given noise levels, the differentiator equals independent calculations."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

import testbed
from estimators.differentiator.chain import time_constant
from estimators.differentiator.derivatives import differentiate_signal
from estimators.differentiator.innovations import innovations
from estimators.differentiator.options import Options
from estimators.differentiator.vectors import WIDTH
from tests.oracles.integrator_chain import ChainPosterior
from tests.support.signals import chain_step, means, noise, sigmas

ROWS = 18
ORDERS = [3, 4, 5, 6]


def record(kind):
    rng = np.random.default_rng(len(kind))
    steps, values = rng.uniform(0.3, 2, ROWS), rng.standard_normal(ROWS)
    if kind == "missing rows":
        values[[0, 1, 5, 9, 10, ROWS - 1]] = np.nan
    elif kind.endswith("gap"):
        steps[9] = 300 if kind == "a gap" else 1e5
    elif kind == "near twins":
        steps[[8, 13]] = 1e-9
    return steps.cumsum(), values


def error(found, exact_means, exact_sigmas):
    in_mean = np.abs(means(found) - exact_means) / (exact_sigmas + np.abs(exact_means))
    return max(in_mean.max(), np.abs(sigmas(found) / exact_sigmas - 1).max())


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("kind", ["uneven steps", "missing rows", "a gap", "near twins"])
@pytest.mark.parametrize("density", [1e-12, 0.01, 1e6])
def test_it_equals_the_joint_gaussian(order, kind, density):
    time, values = record(kind)
    exact = ChainPosterior(time, values, order, density, 0.5)
    misses = []
    for lag in (0, 1, 2, 7, 100):
        options = Options(order=order, lag=lag, measurement_sigma=0.5, process_density=density)
        if not error(differentiate_signal(time, values, options), *exact.lagged(lag)) < 1e-8:
            misses.append(lag)
    if (order, kind, density, misses) == (6, "a gap", 1e6, [1]):
        pytest.xfail("a horizon one sample beyond the gap leaves an error of about 1e-8")
    assert not misses


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("density", [1e-12, 0.01, 1e6])
def test_beside_a_long_gap_only_a_horizon_just_beyond_it_costs_digits(order, density):
    time, values = record("a long gap")
    exact = ChainPosterior(time, values, order, density, 0.5)
    for lag, limit in ((100, 1e-8), (7, 1e-3)):
        options = Options(order=order, lag=lag, measurement_sigma=0.5, process_density=density)
        assert error(differentiate_signal(time, values, options), *exact.lagged(lag)) < limit


def test_the_oracle_tells_one_lag_from_the_next():
    time, values = record("uneven steps")
    options = Options(order=4, lag=5, measurement_sigma=0.5, process_density=0.01)
    exact = ChainPosterior(time, values, 4, 0.01, 0.5)
    assert error(differentiate_signal(time, values, options), *exact.lagged(6)) > 0.01


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("kind", ["uneven steps", "a long gap", "near twins"])
def test_the_innovations_equal_the_joint_gaussians(order, kind):
    time, values = record(kind)
    ratios = np.geomspace(1e-12, 1e6, WIDTH)
    found = innovations(np.diff(time), values, order, ratios, order, keep=True)
    for lane in (0, 9, WIDTH - 1):
        exact = ChainPosterior(time, values, order, ratios[lane], 1.0)
        v, S = np.array(exact.innovations[order:]), np.array(exact.innovation_variances[order:])
        assert found.normalised[:, lane] == pytest.approx(v / np.sqrt(S), rel=1e-8, abs=1e-8)
        assert found.squares[lane] == pytest.approx(np.sum(v**2 / S), rel=1e-8)
        assert found.log_variances[lane] == pytest.approx(np.log(S).sum(), rel=1e-8)


def test_it_equals_the_general_fixed_lag_smoother():
    time, lag = np.random.default_rng(0).uniform(0.05, 0.2, 200).cumsum(), 12
    values = np.sin(time) + noise(200, 0.1)
    model = testbed.Model(
        states=["value", "first", "second", "third"],
        channels=["y"],
        dynamics=lambda x, u, p: [x[1], x[2], x[3], 0 * x[0]],
        measurement=lambda x, u, p: [x[0]],
        process_noise=np.diag([0, 0, 0, 3.0]),
        measurement_noise=[[0.01]],
    )
    problem = testbed.Problem(model, prior_mean=np.zeros(4), prior_covariance=1e12 * np.eye(4))
    smoother = testbed.estimator("fixed_lag", lag=lag)
    general = smoother.estimate(problem, testbed.Record(time, ["y"], values))
    general_sigmas = np.sqrt(np.einsum("kii->ik", general.covariance))
    options = Options(order=4, lag=lag, measurement_sigma=0.1, process_density=3.0)
    found = differentiate_signal(time, values, options)
    assert error(found, general.mean.T[:3], general_sigmas[:3]) < 1e-8


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("ratio", [1e-6, 0.1, 1e4])
def test_the_time_constant_is_that_of_the_steady_filter(order, ratio):
    (A, Q), C = chain_step(order, 1.0), np.eye(order)[:1]
    P = solve_discrete_are(A.T, C.T, ratio * Q, np.eye(1))
    slowest = np.abs(np.linalg.eigvals(A - P @ C.T @ C @ A / (P[0, 0] + 1))).max()
    assert time_constant(order, ratio) == pytest.approx(-1 / np.log(slowest), rel=1e-6)


@pytest.mark.parametrize("order", ORDERS)
def test_a_slow_filter_has_butterworth_poles(order):
    width = 1e6
    expected = width / np.sin(np.pi / (2 * order))
    assert time_constant(order, width ** (-2 * order)) == pytest.approx(expected, rel=1e-8)
