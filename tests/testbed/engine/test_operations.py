"""Each operation that the compiler knows, against NumPy."""

import operator

import numpy as np
import pytest

from testbed.engine.compiler import slow_path_notes
from testbed.engine.operations import OPERATIONS
from tests.oracles.model_probe import differenced, linearised, measuring, plain_value

POINTS = np.array([[0.3, 0.8], [-0.6, 0.37], [1.7, -0.45], [-2.3, -1.2], [2.7, 1.1]])
TIES = np.array([[0.0, 0.0], [0.5, 0.5], [-1.5, 0.5], [2.5, -1.0], [0.0, 2.0], [-2.0, 3.0]])
BINARY = [
    "add",
    "sub",
    "mul",
    "truediv",
    "pow",
    "mod",
    "floordiv",
    "lt",
    "le",
    "gt",
    "ge",
    "eq",
    "ne",
]


def assert_compiles_faithfully(measurement):
    problem = measuring(lambda x, u, p: plain_or_traced(measurement, x), POINTS[0])
    assert slow_path_notes(problem) == []
    function = problem.model.measurement
    for x in [*POINTS, *TIES]:
        expected = plain_value(function, x)
        defined = np.isfinite(expected)
        np.testing.assert_allclose(linearised(problem, x)[0][defined], expected[defined], 1e-14)
    for x in POINTS:
        defined = np.isfinite(plain_value(function, x))
        found, expected = linearised(problem, x)[1], differenced(function, x)
        np.testing.assert_allclose(found[defined], expected[defined], rtol=1e-9, atol=1e-9)


def plain_or_traced(measurement, x):
    with np.errstate(all="ignore"):
        return np.hstack(measurement(x))


@pytest.mark.parametrize("name", sorted(OPERATIONS))
def test_a_numpy_function_works_on_states_arrays_and_constants(name):
    f = getattr(np, name)
    if f.nin == 1:
        assert_compiles_faithfully(lambda x: [f(x[0]), f(x[1]), f(x)])
    else:
        pair = np.array([0.7, -1.3])
        assert_compiles_faithfully(
            lambda x: [f(x[0], x[1]), f(x[0], 0.7), f(0.7, x[1]), f(x, pair), f(pair, x[0])]
        )


@pytest.mark.parametrize("name", BINARY)
def test_an_operator_works_from_either_side(name):
    f = getattr(operator, name)
    assert_compiles_faithfully(
        lambda x: [f(x[0], x[1]), f(x[0], 2), f(2, x[1]), f(np.float64(0.7), x[0]), f(x, 3)]
    )


def test_signs_and_logic_work():
    def measurement(x):
        a, b = x
        return [-a, +a, abs(b), (a > 0) & (b > 0), (a > 0) | (b > 0), ~(a > 0)]

    assert_compiles_faithfully(measurement)


@pytest.mark.parametrize("name", ["maximum", "minimum", "sqrt", "sign"])
def test_a_value_outside_the_domain_stays_nan(name):
    f = getattr(np, name)
    problem = measuring(lambda x, u, p: f(*[np.log(x[0]), 0.5][: f.nin]), [2.0])
    assert np.isnan(linearised(problem, [-1.0])[0]).all()


def test_jacobians_are_exact_to_rounding():
    def measurement(x, u, p):
        a, b = x
        return [np.exp(a * b) / np.sqrt(1 + b**2), np.tan(a) ** 3 * np.arctan(b), np.cosh(a) ** b]

    problem = measuring(measurement, POINTS[0])
    for x in POINTS:
        exact = [np.imag(measurement(x + dx, None, None)) / 1e-30 for dx in 1e-30j * np.eye(2)]
        np.testing.assert_allclose(linearised(problem, x)[1], np.transpose(exact), rtol=1e-13)


@pytest.mark.parametrize(
    "measurement",
    [
        lambda x, u, p: np.where(x[0] > 0, np.sqrt(x[0] * x[1] * x[2]), x[1]),
        lambda x, u, p: np.sqrt(np.maximum(x[0] * x[1] * x[2], 0)) + x[1],
        lambda x, u, p: np.maximum(x[0] * x[1] * x[2], 0) ** 0.5 + x[1],
    ],
    ids=["where", "maximum", "power"],
)
def test_a_guarded_branch_does_not_spoil_the_jacobian(measurement):
    value, jacobian = linearised(measuring(measurement, [1.0, 2.0, 3.0]), [-1.0, 2.0, 3.0])
    assert value.tolist() == [2]
    assert jacobian.tolist() == [[0, 1, 0]]


@pytest.mark.parametrize(
    "speed",
    [np.linalg.norm, lambda v: np.hypot(*v), lambda v: np.sqrt(v @ v), lambda v: (v @ v) ** 0.5],
    ids=["norm", "hypot", "sqrt", "power"],
)
def test_quadratic_drag_has_a_jacobian_at_rest(speed):
    problem = measuring(lambda x, u, p: x - speed(x) * x, [0.0, 0.0])
    assert linearised(problem, [0.0, 0.0])[1].tolist() == [[1, 0], [0, 1]]
