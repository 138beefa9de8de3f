"""Continuous models against Van Loan's method and an accurate integrator."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from testbed import Model, Problem, Record
from testbed.testing import LinearSystem
from testbed.testing.dense import random_system
from testbed.testing.joint_gaussian import joint_gaussian

# Integration in automatic sub-steps is not exact. No score can see an error of this size.
TOLERANCE = 1e-5
UNEVEN = np.cumsum([0.01, 1.0, 0.3, 2.5, 0.001, 0.7])


def coasting(F, time, P0=0.0):
    """A system with noise on its last state, and no measurement."""
    n = len(F)
    Q, y = np.diag([0] * (n - 1) + [3]), np.full(len(time), np.nan)
    return LinearSystem(F, np.eye(1, n), Q, 1, P0 * np.eye(n), y, time=time, step=None)


def oscillator(frequency, damping):
    return [[0, 1], [-(frequency**2), -2 * damping * frequency]]


def test_a_random_walk_gains_its_spectral_density_each_second(kalman):
    system = coasting([[0]], UNEVEN)
    estimate = kalman().estimate(system.problem(), system.record())
    np.testing.assert_allclose(estimate.covariance.ravel(), 3 * UNEVEN, rtol=1e-14)


@pytest.mark.parametrize("seed", range(3))
def test_each_uneven_step_has_its_own_transition_noise_and_input(error_on, seed):
    system = random_system(seed, steps=len(UNEVEN), q_rank=seed + 1, missing=0.2)
    assert error_on(replace(system, time=UNEVEN, step=None)) < TOLERANCE


@pytest.mark.parametrize("dt", [1e-3, 0.04, 1.0, 300.0])
@pytest.mark.parametrize(
    "F",
    [[[-1]], [[0, 1], [0, -1]], [[-0.01, 1], [0, -20]], oscillator(1, 0.05)],
    ids=["lag", "integrated lag", "fast and slow", "oscillator"],
)
def test_steps_short_and_long_beside_the_time_constants(error_on, F, dt):
    assert error_on(coasting(F, [dt, 2 * dt])) < TOLERANCE


def test_an_undamped_oscillator_keeps_its_phase_over_ten_cycles(error_on):
    assert error_on(coasting(oscillator(20 * np.pi, 0), [0.33, 1.0], P0=1.0)) < TOLERANCE


@pytest.mark.parametrize("n", range(2, 9))
@pytest.mark.parametrize("P0", [0.0, 1.0])
def test_a_chain_of_integrators_is_exact(error_on, n, P0):
    system = coasting(np.eye(n, k=1), [10.0, 10.5], P0)
    assert error_on(replace(system, x0=np.ones(n))) < 1e-9


@pytest.mark.parametrize("n", [3, 4, 5, 7])
def test_a_feedback_loop_of_any_length_is_given_sub_steps(error_on, n):
    assert error_on(coasting(np.eye(n, k=1) - np.eye(n, k=1 - n), [8.0], P0=1.0)) < TOLERANCE


def test_sub_steps_do_not_depend_on_units(kalman):
    system, factors = coasting(oscillator(5, 0.1), UNEVEN, P0=1.0), np.array([1e-12, 1e12])
    scaled = system.in_units(factors, [1.0])
    first, second = (kalman().estimate(s.problem(), s.record()) for s in (system, scaled))
    np.testing.assert_allclose(second.covariance / np.outer(factors, factors), first.covariance)


def test_fixed_sub_steps_converge_at_the_fourth_order(kalman):
    system = coasting(oscillator(2, 0.1), [1.0], P0=1.0)
    problem, exact = system.problem(), joint_gaussian(system)
    coarse, fine = (
        exact.filter_error(kalman(substeps=count).estimate(problem, system.record()))
        for count in (16, 32)
    )
    assert coarse / fine == pytest.approx(16, rel=0.2)


def pendulum(x, u, p):
    return [x[1], -9.81 * np.sin(x[0])]


def turning_vehicle(x, u, p):
    return [10 * np.cos(x[2]), 10 * np.sin(x[2]), 0.5]


def tightening_turn(x, u, p):
    return [10 * np.cos(x[2]), 10 * np.sin(x[2]), x[3], 0.1]


@pytest.mark.parametrize(
    ("dynamics", "start"),
    [(pendulum, [np.pi / 2, 0]), (turning_vehicle, [0, 0, 0.3]), (tightening_turn, [0, 0, 0, 0])],
)
@pytest.mark.parametrize("dt", [0.5, 10.0])
def test_a_nonlinear_model_is_followed_across_a_long_gap(kalman, dynamics, start, dt):
    n = len(start)
    model = Model(
        states=list("abcd"[:n]),
        channels=["y"],
        dynamics=dynamics,
        measurement=lambda x, u, p: x[0],
        measurement_noise=1,
    )
    estimate = kalman().estimate(Problem(model, start, np.eye(n)), Record([dt], ["y"], [np.nan]))
    exact = solve_ivp(
        lambda t, x: dynamics(x, None, None), (0, dt), start, "DOP853", rtol=1e-12, atol=1e-12
    )
    np.testing.assert_allclose(estimate.mean[0], exact.y[:, -1], atol=TOLERANCE)
