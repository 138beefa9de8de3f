"""The falling-object scenario draws what its problem claims."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from scenarios.falling_object import FallingObject
from testbed import InputError, Streams
from tests.oracles.filterpy_falling import rates
from tests.oracles.sampling import assert_drawn_from

RUNS = Streams(1, range(4000))


def test_the_defaults_are_those_of_the_chapter():
    problem, (records, _) = FallingObject().problem(), FallingObject().simulate(Streams(1, [0]))
    assert problem.prior_mean.tolist() == [200_000, -6000]
    np.testing.assert_allclose(problem.prior_covariance, np.diag([1e6, 20_000]))
    assert records.time.tolist() == [k / 10 for k in range(1, 301)]


@pytest.mark.parametrize("estimate_beta", [False, True])
def test_the_start_and_the_radar_noise_have_the_claimed_spread(estimate_beta):
    scenario = FallingObject(sigma=25, altitude_sigma=70, duration=0.3, estimate_beta=estimate_beta)
    problem, (records, truth) = scenario.problem(), scenario.simulate(RUNS)
    variances = [70**2, 20_000, 25**2][: 2 + estimate_beta]
    np.testing.assert_allclose(problem.prior_covariance, np.diag(variances))
    assert problem.model.measurement_noise.item() == 625
    noise = records.measurements[..., 0] - truth.values[..., 0]
    drawn = np.hstack([truth.initial - problem.prior_mean, noise])
    assert_drawn_from(drawn, np.diag([*variances, 625, 625, 625]))


@pytest.mark.parametrize("dt", [0.05, 1.0])
def test_process_noise_is_a_spectral_density(dt):
    known_start = {"altitude_sigma": 0, "velocity_sigma": 0}
    scenario = FallingObject(beta=np.inf, process_noise=9, dt=dt, duration=2, **known_start)
    ends = scenario.simulate(RUNS)[1].values[:, -1]
    assert_drawn_from(ends - [187_935.6, -6064.4], 9 * np.array([[8 / 3, 2], [2, 2]]))
    assert scenario.problem().model.process_noise.tolist() == [[0, 0], [0, 9]]


def test_each_run_falls_with_its_own_beta_as_the_model_says():
    scenario = FallingObject(estimate_beta=True, beta_sigma=100)
    model, truth = scenario.problem().model, scenario.simulate(Streams(1, range(3)))[1]
    for run in range(3):
        start = truth.initial[run]
        exact = solve_ivp(
            lambda t, x: [*rates(x, x[2]), 0], (0, 30), start, "DOP853", rtol=1e-13, atol=1e-10
        )
        np.testing.assert_allclose(truth.values[run, -1], exact.y[:, -1], rtol=1e-10)
        assert truth.constant_values[run].tolist() == [start[2]]
        modelled = model.dynamics(start, None, model.parameters)
        np.testing.assert_allclose(modelled, [*rates(start, start[2]), 0], rtol=1e-14)


def test_a_run_is_the_same_in_any_batch():
    scenario = FallingObject(process_noise=5, estimate_beta=True, duration=2)
    alone, many = (scenario.simulate(Streams(2, runs))[0] for runs in ([7], range(20)))
    assert np.array_equal(alone.measurements[0], many.measurements[7])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"sigma": -1}, "sigma should be greater"),
        ({"beta": 0}, "beta should be greater"),
        ({"beta": np.nan}, "beta"),
        ({"sigmaa": 1}, "Did you mean 'sigma'"),
        ({"dt": 31}, "duration must be 1 to"),
        ({"dt": 1e-9}, "duration must be 1 to"),
        ({"estimate_beta": True, "beta": np.inf}, "beta must be finite"),
        ({"estimate_beta": True, "beta_sigma": 200}, "beta_sigma must be at most 100"),
        ({"sigma": 1e200}, "sigma"),
    ],
)
def test_wrong_parameters_are_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        FallingObject(**parameters)
