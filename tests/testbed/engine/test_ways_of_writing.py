"""Ordinary NumPy compiles. Anything else takes the slow path. Both are right."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from testbed.engine.compiler import slow_path_notes
from tests.oracles.model_probe import differenced, linearised, measuring, plain_value

A = np.array([[1.0, -2.0, 0.5], [0.0, 3.0, 1.0], [2.0, 0.0, -1.0]])
POINTS = np.array([[0.3, -0.8, 1.4], [-1.1, 0.6, 0.2]])


def unpacked(x):
    a, b, c = x
    return a * b, c, 1


def rotated(x):
    c, s = np.cos(x[0]), np.sin(x[0])
    return np.array([[c, -s, 0], [s, c, 0.0], [0, 0, 1]]).T @ A @ x


def filled(x):
    rates = np.zeros_like(x)
    rates[0], rates[1:2] = x[1] * x[2], 4.0
    return np.sin(rates)


def changed_in_place(x):
    x[0] += x[1]
    x *= 2
    x[1:] -= x[0] * x[1:]
    np.multiply(x, x, out=x)
    return x


def masked(x):
    x[x < 0] = 0
    return x


def added_to_floats(x):
    total = np.ones(3)
    total += x
    return total


def swallowing_errors(x):
    try:
        return math.exp(x[0])
    except Exception:
        return 0.0


COMPILED = {
    "slices": lambda x: x[::-1][:2] * x[1:] + x[[0, 2]],
    "matrix products": lambda x: A @ x + x @ A + A.dot(x) + np.dot(A, x) + x @ A @ x,
    "array": lambda x: 2 * np.array([x[0] * x[1], 1.0, x[2]]),
    "concatenate": lambda x: np.concatenate([x[1:], [x[0] ** 2], np.zeros(2)]),
    "hstack": lambda x: np.hstack([x[0], 1.0, x[1:] ** 2]),
    "stack": lambda x: np.stack([x[0], x[1] * x[2]]),
    "append": lambda x: np.append(x, np.r_[x[0], 1.0, x]),
    "cross": lambda x: np.cross(x, A @ x) + np.cross([0, 0, 1.0], x),
    "dot": lambda x: [np.dot(x, x), np.inner(x, A[0]), np.dot(x[0], x[1])],
    "outer": lambda x: np.outer(x, x) @ A[0] + np.diag(x) @ x + np.trace(np.outer(x, A[1])),
    "einsum": lambda x: np.einsum("ij,j->i", A, x),
    "norm": lambda x: [*(x / np.linalg.norm(x - A[0])), np.linalg.norm([x[0], 2.0])],
    "norms of rows": lambda x: np.linalg.norm(A - x, axis=1),
    "sums": lambda x: [np.sum(x**2), x.sum(), sum(x), np.mean(x), np.prod(x), *np.cumsum(x)],
    "largest": lambda x: [np.max(x), x.min()],
    "polyval": lambda x: np.polyval([1.0, -2.0, 3.0], x[0]),
    "where": lambda x: [np.where(x[0] > 0, x[1], 2.0), 1.0],
    "where on arrays": lambda x: np.where(x > 0, x**2, -x) + np.where([True, False, True], x, 0),
    "clip": lambda x: [np.clip(x[0], -1, 1), np.clip(x[1], None, 0), np.clip(0.5, x[0], 2)],
    "clip on arrays": lambda x: np.clip(x, -1, 1) + x.clip(0, 0.5) + np.clip(x, a_min=0, a_max=1),
    "maximum": lambda x: np.maximum(x, 0) + np.minimum(A @ x, x[0]),
    "functions of a joined array": lambda x: np.exp(np.concatenate([x, [1.0]])),
    "bearings": lambda x: np.arctan2(A[:, 1] - x[1], A[:, 0] - x[0]),
    "wrapped angle": lambda x: (5 * x + np.pi) % (2 * np.pi) - np.pi,
    "scalar": lambda x: x[0] * x[1],
    "column": lambda x: A @ x.reshape(3, 1),
    "row": lambda x: x[np.newaxis] ** 2,
    "constant": lambda x: [1, 2.5],
    **{f.__name__: f for f in (unpacked, rotated, filled, changed_in_place)},
}
OTHERS = {
    "solve": lambda x: np.linalg.solve(A + np.diag(x), x),
    "functions of a mixed array": lambda x: np.sin(np.array([x[0], 1.0])),
    "built-in max": lambda x: max(x[0], 0.0),
    "float": lambda x: float(x[0]) * x[1],
    "astype": lambda x: x.astype(float) ** 2,
    "sort": np.sort,
    "round": lambda x: x * np.round(x),
    "any": lambda x: x * np.any(x > 1),
    "sum of conditions": lambda x: x * ((x[0] > -2) + (x[1] > 0)),
    "complex": lambda x: np.angle(x[0] + 1j * x[1]),
    "count of conditions": lambda x: x * np.sum(x > 0),
    "real part": lambda x: np.real(x) * x.real,
    "scipy": lambda x: Rotation.from_rotvec(x).apply(A[0]),
    **{f.__name__: f for f in (masked, added_to_floats, swallowing_errors)},
}


def checked_problem(function, tolerance):
    def measurement(x, u, p):
        return function(x)

    problem = measuring(measurement, POINTS[0])
    for x in POINTS:
        value, jacobian = linearised(problem, x)
        np.testing.assert_allclose(value, plain_value(measurement, x), rtol=1e-13, atol=1e-14)
        np.testing.assert_allclose(jacobian, differenced(measurement, x), tolerance, tolerance)
    return problem


@pytest.mark.parametrize("name", COMPILED)
def test_ordinary_numpy_compiles_and_is_right(name):
    assert slow_path_notes(checked_problem(COMPILED[name], 1e-9)) == []


@pytest.mark.parametrize("name", OTHERS)
def test_other_code_is_right_on_either_path(name):
    assert len(slow_path_notes(checked_problem(OTHERS[name], 1e-7))) <= 1
