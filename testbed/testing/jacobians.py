"""Checks a hand-written Jacobian, and names each wrong element with its likely slip."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from testbed.core.arrays import Floats, as_floats
from testbed.core.linalg import lower_factor
from testbed.core.model import Problem
from testbed.core.quantity import Named, as_quantities, names_of
from testbed.errors import InputError
from testbed.testing.jacobian_points import Comparison, Subject
from testbed.testing.jacobian_slips import is_transposed, slip

_PRIOR_POINTS = 12
_MOST_SHOWN = 40


def check_jacobian(
    function: Callable[..., Any],
    jacobian: Callable[..., Any],
    at: ArrayLike | Problem,
    *,
    args: Sequence[Any] = (),
    rows: Named | None = None,
    columns: Named | None = None,
    tolerance: float = 1e-6,
) -> None:
    """Raise `AssertionError` unless `jacobian(x, *args)` is the derivative of `function(x, *args)`.

    `at` is one point, a list of points, or a `Problem`. With a problem the points are drawn from
    its prior, the names are its model's, and both functions are called as `f(x, u, p)`;
    `args=[u]` sets the inputs. `tolerance` is relative to each element itself.
    """
    __tracebackhide__ = True
    for name, given in (("function", function), ("jacobian", jacobian)):
        if not callable(given):
            raise InputError(f"{name} must be a function of x. For a matrix J, give lambda x: J.")
    if not isinstance(args, tuple | list):
        raise InputError("args must be a list or a tuple of the arguments that follow x")
    if not 0 < tolerance < 1:
        raise InputError(f"tolerance must be between 0 and 1, not {tolerance}")
    if isinstance(at, Problem):
        model = at.model
        points, args = _from_prior(at), _model_arguments(at, args)
        outputs = {model.measurement: model.channels, model.dynamics: model.states}
        rows = outputs.get(function) if rows is None else rows
        columns = model.states if columns is None else columns
    else:
        points = _as_points(at)

    with np.errstate(all="ignore"):
        subject = Subject(
            lambda x: function(x, *args), lambda x: jacobian(x, *args), points.shape[1:]
        )
        flat = points.reshape(len(points), -1)
        found = _compared(subject, flat, tolerance, are_drawn=isinstance(at, Problem))
        m, n = found.given.shape[1:]
        row_names, column_names = _names(rows, m, "rows", "f"), _names(columns, n, "columns", "x")
        if found.is_wrong.any():
            raise AssertionError(_report(found, row_names, column_names))
    if unresolved := np.argwhere(found.is_unresolved.all(axis=0)).tolist():
        places = ", ".join(f"[{row_names[i]}, {column_names[j]}]" for i, j in unresolved)
        warnings.warn(f"the function's rounding or noise hides {places}: not checked", stacklevel=2)


def _as_points(at: ArrayLike) -> Floats:
    points = as_floats(at, "at")
    if not points.size or not np.isfinite(points).all():
        raise InputError("at must hold one or more points, all finite")
    return points if points.ndim > 1 else points[np.newaxis]


def _from_prior(problem: Problem) -> Floats:
    """A state that the prior fixes is moved too: at zero it would hide the terms it is in."""
    mean = problem.prior_mean
    draws = np.random.default_rng(0).standard_normal((2, _PRIOR_POINTS, len(mean)))
    nudge = np.where(problem.prior_sigma > 0, 0.0, 0.1 * np.where(mean != 0, np.abs(mean), 1.0))
    offsets = draws[0] @ lower_factor(problem.prior_covariance).T + draws[1] * nudge
    return np.vstack([mean + offsets, mean])


def _model_arguments(problem: Problem, args: Sequence[Any]) -> tuple[Floats, Any]:
    count = len(problem.model.inputs)
    u = as_floats(args[0], "u") if args else np.random.default_rng(0).uniform(0.2, 0.9, count)
    if len(args) > 1 or u.size != count:
        raise InputError(f"with a problem, args must be [u], where u holds its {count} inputs")
    return u.flatten(), problem.model.parameters


def _compared(subject: Subject, points: Floats, tolerance: float, *, are_drawn: bool) -> Comparison:
    found: list[Comparison] = []
    for index, x in enumerate(points):
        try:
            value = subject.value(x)
        except (ArithmeticError, ValueError):
            if are_drawn and (found or index < len(points) - 1):
                continue  # The prior reaches beyond the function's domain.
            raise
        if np.isfinite(value).all():
            found.append(subject.compare(x, value, tolerance))
        elif not are_drawn:
            raise InputError(f"the function is not finite at {x.tolist()}")
    if not found:
        raise InputError("the function is not finite at any point drawn from the prior")
    return Comparison(*map(np.array, zip(*found, strict=True)))


def _names(names: Named | None, count: int, what: str, letter: str) -> list[str]:
    if names is None:
        return [f"{letter}[{index}]" for index in range(count)]
    listed = names_of(as_quantities(names, what))
    if len(listed) != count:
        raise InputError(f"{what} has {len(listed)} names, but the Jacobian has {count} {what}")
    return listed


def _report(found: Comparison, rows: list[str], columns: list[str]) -> str:
    places, transposed = np.argwhere(found.is_wrong.any(axis=0)).tolist(), is_transposed(found)
    heading = f"the Jacobian is wrong in {len(places)} of {len(rows) * len(columns)} elements."
    lines, points = [heading + " The whole matrix is transposed." * transposed], set()
    for i, j in places[:_MOST_SHOWN]:
        wrong = np.flatnonzero(found.is_wrong[:, i, j])
        k, share = wrong[0], f" (wrong at {len(wrong)} of {len(found.x)} points)"
        points.add(k)
        cause = "it is transposed" if transposed else slip(found, i, j, rows, columns)
        lines += [
            f"[{rows[i]}, {columns[j]}] is {found.given[k, i, j]:.8g} and should be "
            f"{found.right[k, i, j]:.8g} at point {k + 1}{share * (len(found.x) > 1)}",
            f"    likely slip: {cause}",
        ]
    if len(places) > _MOST_SHOWN:
        lines.append(
            "also " + ", ".join(f"[{rows[i]}, {columns[j]}]" for i, j in places[_MOST_SHOWN:])
        )
    for k in sorted(points):
        values = (f"{name} = {value:.12g}" for name, value in zip(columns, found.x[k], strict=True))
        lines.append(f"point {k + 1}: {', '.join(values)}")
    return "\n".join(lines)
