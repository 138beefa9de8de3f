"""Random functions with Jacobians by the chain rule, in forms that trouble finite differences."""

import math
from typing import NamedTuple

import numpy as np

# Each has a value and its partial derivatives. `m` is `numpy`, or `math`, which cannot be traced.
_RULES = [
    (lambda m, a, b: a + b, lambda a, b: (1, 1)),
    (lambda m, a, b: a * b, lambda a, b: (b, a)),
    (
        lambda m, a, b: a / (2 + b * b),
        lambda a, b: (1 / (2 + b * b), -2 * a * b / (2 + b * b) ** 2),
    ),
    (lambda m, a, b: m.sin(a) - b, lambda a, b: (np.cos(a), -1)),
    (
        lambda m, a, b: a * m.exp(m.cos(b)),
        lambda a, b: np.exp(np.cos(b)) * np.array([1, -a * np.sin(b)]),
    ),
    (lambda m, a, b: m.hypot(a, b), lambda a, b: np.array([a, b]) / np.hypot(a, b)),
    (lambda m, a, b: m.atan2(a, b), lambda a, b: np.array([b, -a]) / (a * a + b * b)),
    (lambda m, a, b: m.log(1 + a * a) + m.fabs(b), lambda a, b: (2 * a / (1 + a * a), np.sign(b))),
]
FORMS = ["plain", "scaled", "offset", "wrapped", "at zero", "float32"]


class Case(NamedTuple):
    function: object
    jacobian: object
    points: np.ndarray
    sizes: np.ndarray  # (rows, columns): what counts as a sizeable element


def random_case(seed, form, traceable):
    """The forms:

    - scaled: every variable and output in a unit of its own, from 1e-9 to 1e9.
    - offset: variables and outputs up to 1e7 from zero, like Earth-centred positions.
    - wrapped: the outputs are angles, and the first point lies on their wrap.
    - at zero: some variables are exactly 0.
    - float32: the outputs are rounded to single precision.
    """
    draw = np.random.default_rng(seed)
    m, n = draw.integers(1, 5, 2)
    trees = [_tree(draw, n, draw.integers(1, 4)) for _ in range(m)]
    unit_x, unit_y = (
        10 ** draw.uniform(-9, 9, k) if form == "scaled" else np.ones(k) for k in (n, m)
    )
    far_x, far_y = (10 ** draw.uniform(0, 7, k) * (form == "offset") for k in (n, m))
    points = draw.standard_normal((3, n)) * unit_x + far_x
    if form == "at zero":
        points[draw.random(points.shape) < 0.5] = 0.0

    def smooth(x):
        z = (x - far_x) / unit_x
        return (
            np.array([_value(tree, z, np if traceable else math) for tree in trees]) * unit_y
            + far_y
        )

    wrap = smooth(points[0])

    def function(x):
        if form == "wrapped":
            return (smooth(x) - wrap) % math.tau - math.pi
        return smooth(x).astype(np.float32) if form == "float32" else smooth(x)

    sizes = np.outer(unit_y, 1 / unit_x)

    def jacobian(x):
        return np.array([_gradient(tree, (x - far_x) / unit_x) for tree in trees]) * sizes

    return Case(function, jacobian, points, sizes)


def with_fault(case, seed, factor):
    """One element, and the Jacobian with that times `factor`. None sets a zero element instead.

    Where no element suits, the element is None.
    """
    largest = np.abs([case.jacobian(x) for x in case.points]).max(axis=0) / case.sizes
    places = np.argwhere(largest == 0 if factor is None else largest > 0.01)
    if not len(places):
        return None, case.jacobian
    place = tuple(np.random.default_rng(seed).choice(places).tolist())

    def faulty(x):
        matrix = case.jacobian(x)
        matrix[place] = 0.1 * case.sizes[place] if factor is None else factor * matrix[place]
        return matrix

    return place, faulty


def _tree(draw, n, depth):
    if depth == 0:
        return int(draw.integers(n)), draw.uniform(0.5, 2), draw.uniform(-1, 1)
    return _RULES[draw.integers(len(_RULES))], _tree(draw, n, depth - 1), _tree(draw, n, depth - 1)


def _value(tree, x, module):
    head, first, second = tree
    if isinstance(head, int):
        return first * x[head] + second
    return head[0](module, _value(first, x, module), _value(second, x, module))


def _gradient(tree, x):
    head, first, second = tree
    if isinstance(head, int):
        return first * np.eye(len(x))[head]
    by_first, by_second = head[1](_value(first, x, np), _value(second, x, np))
    return by_first * _gradient(first, x) + by_second * _gradient(second, x)
