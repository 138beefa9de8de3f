"""Models that cannot be traced, and models that are wrong."""

import inspect
import math

import numpy as np
import pytest

from estimators.kalman.ekf import ExtendedKalmanFilter
from estimators.kalman.iekf import IteratedKalmanFilter
from testbed import InputError, Model, Problem, Quantity, Record
from testbed.engine.compiler import slow_path_notes
from testbed.testing.joint_gaussian import Moments
from tests.oracles.model_probe import linearised, measuring

TIME = np.cumsum([0.05, 0.1, 0.3, 0.02, 0.1])
RECORD = Record(TIME, ["y"], [1.1, 1.0, np.nan, 0.7, 0.9], inputs=["push"], input_values=TIME)


def traceable(x, u, p):
    return [x[1], u[0] - np.exp(x[0]) - np.abs(x[1])]


def with_math(x, u, p):
    return [x[1], u[0] - math.exp(x[0]) - abs(x[1])]


def with_branch(x, u, p):
    friction = x[1] if x[1] > 0 else -x[1]
    return [x[1], u[0] - np.exp(x[0]) - friction]


def with_floats(x, u, p):
    rates = np.zeros(2)
    rates[0] = x[1]
    rates[1] = u[0] - np.exp(x[0]) - abs(x[1])
    return rates


def with_table(x, u, p):
    friction = np.interp(x[1], [-100, 0, 100], [100, 0, 100])
    return [x[1], u[0] - np.exp(x[0]) - friction]


def problem_of(dynamics, measurement=lambda x, u, p: np.sinh(x[0])):
    model = Model(
        states=["a", "b"],
        channels=["y"],
        inputs=["push"],
        dynamics=dynamics,
        measurement=measurement,
        process_noise=[[0.1, 0.02], [0.02, 0.3]],
        measurement_noise=0.01,
    )
    return Problem(model, [1.0, -0.5], 0.01 * np.eye(2))


def difference(estimator, slow):
    found, fast = (estimator.estimate(p, RECORD) for p in (slow, problem_of(traceable)))
    sigma = np.sqrt(np.diagonal(fast.covariance, axis1=1, axis2=2))
    return Moments(fast.mean, fast.covariance, sigma).error(found.mean, found.covariance)


@pytest.mark.parametrize(
    ("dynamics", "line", "reason"),
    [
        (with_math, 1, "math module"),
        (with_branch, 1, "branches"),
        (with_floats, 2, "arrays of floats"),
        (with_table, 1, "interp"),
    ],
)
def test_the_slow_path_names_the_line_and_gives_the_compiled_answer(dynamics, line, reason):
    problem = problem_of(dynamics)
    (note,) = slow_path_notes(problem)
    assert f"test_slow_path.py, line {inspect.getsourcelines(dynamics)[1] + line}:" in note
    assert "dynamics" in note and reason in note
    assert not ExtendedKalmanFilter().releases_gil(problem)
    assert difference(ExtendedKalmanFilter(), problem) < 1e-6


@pytest.mark.parametrize(
    "options",
    [{}, {"substeps": 2}, {"integrator": "euler", "substeps": 3}, {"taylor_terms": 3}],
    ids=str,
)
def test_every_scheme_works_with_both_functions_on_the_slow_path(options):
    problem = problem_of(with_math, lambda x, u, p: math.sinh(x[0]))
    assert len(slow_path_notes(problem)) == 2
    assert difference(IteratedKalmanFilter(**options), problem) < 1e-6


def test_a_numerical_jacobian_of_a_bearing_wraps():
    model = Model(
        states=["east", "north"],
        channels=[Quantity("bearing", angle=True)],
        dynamics=lambda x, u, p: x,
        measurement=lambda x, u, p: math.atan2(x[1], x[0]),
        measurement_noise=1,
        step=1.0,
    )
    jacobian = linearised(Problem(model, [-2, 0], np.eye(2)), [-2, 0])[1]
    np.testing.assert_allclose(jacobian, [[0, -0.5]], atol=1e-9)


@pytest.mark.parametrize(("centre", "variance"), [(0.0, 1e8), (6.4e6, 1.0), (0.0, 0.0)])
@pytest.mark.parametrize("unit", [1.0, 1e-12])
def test_a_numerical_jacobian_survives_a_vague_prior_or_a_far_origin(centre, variance, unit):
    def beacon_range(x, u, p):
        return math.hypot(x[0] / unit - centre - 3, 4)

    x = [(centre + 0.5) * unit]
    problem = Problem(measuring(beacon_range, x).model, x, variance * unit**2)
    exact = -2.5 / math.hypot(2.5, 4) / unit
    assert linearised(problem, x)[1].item() == pytest.approx(exact, rel=1e-6)


def test_an_exception_inside_a_run_reaches_the_caller():
    def failing(x, u, p):
        if x[1] < -1:
            raise LookupError("beyond the table")
        return traceable(x, u, p)

    with pytest.raises(LookupError, match="beyond the table"):
        ExtendedKalmanFilter().estimate(problem_of(failing), RECORD)


@pytest.mark.parametrize(
    ("dynamics", "message"),
    [
        (lambda x, u, p: [x[1]], r"dynamics must return shape \(2,\), not \(1,\)"),
        (lambda x, u, p: np.outer(x, x), r"must return shape \(2,\), not \(2, 2\)"),
        (lambda x, u, p: [x[0], x], "rows of equal length"),
        (lambda x, u, p: p.mass * x, r"test_slow_path.py, line \d+.*AttributeError.*mass"),
        (lambda x: x, "dynamics raised TypeError"),
    ],
)
def test_a_wrong_function_is_an_input_error(dynamics, message):
    with pytest.raises(InputError, match=message):
        ExtendedKalmanFilter().estimate(problem_of(dynamics), RECORD)


def test_a_forgotten_return_is_an_input_error():
    with pytest.raises(InputError, match="measurement"):
        ExtendedKalmanFilter().estimate(problem_of(traceable, lambda x, u, p: None), RECORD)
