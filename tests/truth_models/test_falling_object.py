"""The falling object's truth against an accurate integrator and closed forms."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.oracles.filterpy_falling import jacobian, rates
from truth_models.falling_object import fall, kicks_per_step

START = [200_000.0, -6000.0]


def path_of(start, beta, dt, steps):
    return fall(np.array([start]), np.array([beta]), dt, steps)[0]


@pytest.mark.parametrize("start", [START, [10_000.0, 0.0]], ids=["re-entry", "from rest"])
@pytest.mark.parametrize("beta", [500.0, 5.0])
@pytest.mark.parametrize(("dt", "steps"), [(0.1, 300), (7.0, 6), (60.0, 1)])
def test_the_path_matches_an_accurate_integrator(start, beta, dt, steps):
    time = dt * np.arange(1, steps + 1)
    exact = solve_ivp(
        lambda t, x: rates(x, beta), (0, time[-1]), start, "DOP853", time, rtol=3e-14, atol=1e-12
    )
    np.testing.assert_allclose(path_of(start, beta, dt, steps), exact.y.T, rtol=1e-10, atol=1e-8)


def test_without_drag_the_path_is_a_parabola():
    t = 0.1 * np.arange(1, 301)
    exact = np.column_stack([200_000 - 6000 * t - 16.1 * t**2, -6000 - 32.2 * t])
    np.testing.assert_allclose(path_of(START, np.inf, 0.1, 300), exact, rtol=1e-12)


@pytest.mark.parametrize(
    ("beta", "end"),
    [
        (np.inf, [5510, -6966]),
        (2000, [13246, -5041]),
        (1000, [18378, -4181]),
        (500, [25404, -3330]),
    ],
)
def test_the_state_after_thirty_seconds_is_the_known_one(beta, end):
    np.testing.assert_allclose(path_of(START, beta, 0.1, 300)[-1], end, atol=0.5)


def test_a_run_that_blows_up_is_nan_and_leaves_the_next_alone():
    paths = fall(np.array([[0.0, 6000.0], START]), np.array([5.0, 500.0]), 1.0, 3)
    assert np.isnan(paths[0]).all()
    assert np.array_equal(paths[1], path_of(START, 500.0, 1.0, 3))


@pytest.mark.parametrize(("beta", "tolerance"), [(np.inf, 1e-6), (500.0, 2e-4)])
@pytest.mark.parametrize(("dt", "steps"), [(0.1, 1), (0.1, 20), (0.75, 4)])
def test_the_kicks_give_the_covariance_of_white_acceleration(beta, tolerance, dt, steps):
    start, size = [40_000.0, -4500.0], 0.01
    count = steps * kicks_per_step(dt) * 2
    # One run for each kick gives the response to it, and so the covariance without sampling.
    kicks = size * np.eye(count).reshape(count, steps, -1, 2)
    up, down = (
        fall(np.tile(start, (count, 1)), np.full(count, beta), dt, steps, sign * kicks)[:, -1]
        for sign in (1, -1)
    )
    response = (up - down) / (2 * size)

    def lyapunov(t, z):
        spread = jacobian(z, beta) @ z[2:].reshape(2, 2)
        return [*rates(z, beta), *(spread + spread.T + np.diag([0, 1])).flat]

    exact = solve_ivp(lyapunov, (0, dt * steps), [*start, 0, 0, 0, 0], rtol=1e-11, atol=1e-14)
    np.testing.assert_allclose((response.T @ response).ravel(), exact.y[2:, -1], rtol=tolerance)
