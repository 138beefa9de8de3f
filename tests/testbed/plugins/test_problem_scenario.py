import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import testbed
from testbed import InputError, Model, Problem, Streams


def problem(dynamics, mean, **more):
    model = Model(
        states=["angle", "rate"],
        channels=["seen"],
        dynamics=dynamics,
        measurement=lambda x, u, p: [x[0]],
        measurement_noise=0.25,
        **more,
    )
    return Problem(model, mean, np.zeros((2, 2)))


@pytest.mark.parametrize("sin", [np.sin, math.sin], ids=["traced", "plain"])
def test_a_forced_pendulum_follows_scipy(sin):
    pendulum = problem(lambda x, u, p: [x[1], u[0] - 9 * sin(x[0])], [2, 0], inputs=["torque"])
    _, truth = testbed.scenario(pendulum, dt=0.5, steps=10, u=0.3).simulate(Streams(1, range(1)))
    exact = solve_ivp(
        lambda t, x: [x[1], 0.3 - 9 * sin(x[0])],
        (0, 5),
        [2, 0],
        t_eval=truth.time,
        rtol=1e-11,
        atol=1e-12,
    )
    np.testing.assert_allclose(truth.values[0], exact.y.T, atol=1e-5)


def test_white_acceleration_spreads_as_the_closed_form_says():
    drift = problem(lambda x, u, p: [x[1], 0], [0, 0], process_noise=np.diag([0, 3]))
    record, truth = testbed.scenario(drift, dt=2, steps=1).simulate(Streams(1, range(20_000)))
    expected = 3 * np.array([[2**3 / 3, 2**2 / 2], [2**2 / 2, 2]])
    np.testing.assert_allclose(np.cov(truth.values[:, 0].T), expected, rtol=0.05)
    assert np.var(record.measurements[..., 0] - truth.values[..., 0]) == pytest.approx(0.25, 0.05)


def test_a_run_is_the_same_in_any_batch():
    noisy = problem(lambda x, u, p: [x[1], -np.sin(x[0])], [1, 0], process_noise=np.eye(2))
    scenario = testbed.scenario(noisy, dt=0.1, steps=5)
    many, one = (scenario.simulate(Streams(1, runs))[0] for runs in (range(9), range(7, 8)))
    assert (many.measurements[7] == one.measurements[0]).all()


def test_a_discrete_model_takes_whole_steps():
    counter = problem(lambda x, u, p: [x[0] + 1, x[1]], [0, 0], step=0.1)
    _, truth = testbed.scenario(counter, dt=0.3, steps=2).simulate(Streams(1, range(1)))
    assert truth.values[0, :, 0].tolist() == [3, 6]
    with pytest.raises(InputError, match=r"whole steps of 0\.1 s"):
        testbed.scenario(counter, dt=0.25).problem()


def test_a_motion_that_cannot_be_resolved_is_refused():
    stiff = problem(lambda x, u, p: [-1e6 * x[0], 0], [1, 0])
    with pytest.raises(InputError, match="Shorten dt, or set substeps"):
        testbed.scenario(stiff, steps=2).simulate(Streams(1, range(1)))
