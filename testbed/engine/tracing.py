"""Records a plain NumPy function as a CasADi formula, and checks the one against the other."""

from typing import Any

import casadi as ca
import numpy as np

from testbed.core.arrays import Floats
from testbed.core.model import Problem
from testbed.engine.plain import PlainFunction
from testbed.engine.schemes import Algebra, Differentiable
from testbed.engine.symbol import NotTraceable, expression_of, symbols_of
from testbed.errors import InputError

SYMBOLIC = Algebra(
    constant=lambda matrix: ca.sparsify(ca.SX(ca.DM(matrix))),
    join_columns=ca.hcat,
    absolute=ca.fabs,
    total=lambda matrix: ca.sum1(ca.sum2(matrix)),
)

_CHECK_POINTS = 6
_AGREEMENT = 1e-9


class TracedFunction:
    """Raises `NotTraceable`, naming the line and the reason, if there is no faithful formula."""

    def __init__(self, plain: PlainFunction, problem: Problem) -> None:
        points = _check_points(problem)
        _check_runs(plain, *points[0])
        x, u = ca.SX.sym("x", len(plain.model.states)), ca.SX.sym("u", len(plain.model.inputs))
        try:
            result = plain.function(symbols_of(x), symbols_of(u), plain.model.parameters)
            value = ca.vcat([expression_of(entry) for entry in np.array(result, object).flat])
        except Exception as error:
            # NumPy puts its own error in front of ours when it fills an array of floats.
            cause = error.__cause__ if isinstance(error.__cause__, NotTraceable) else error
            raise NotTraceable(f"{plain.place(error)}: {cause}") from None
        # Only forward differentiation keeps NaN from a branch not taken out of the result.
        jacobian = ca.sparsify(ca.jacobian(value, x, {"allow_reverse": False}))
        self._value = ca.Function("value", [x, u], [value])
        self._jacobian = ca.Function("jacobian", [x, u], [jacobian])
        self.is_linear = not ca.depends_on(jacobian, x)
        if not all(self._agrees(plain, *point) for point in points):
            raise NotTraceable(
                f"{plain.place()}: its traced form gives other values than the function itself"
            )

    def differentiable(self, u: Any) -> Differentiable:
        return Differentiable(lambda x: self._value(x, u), lambda x: self._jacobian(x, u))

    def _agrees(self, plain: PlainFunction, x: Floats, u: Floats) -> bool:
        try:
            expected = plain(x, u)
        except Exception:  # A random point may lie outside the function's domain.
            return True
        found = self._value(x, u).full().ravel()
        if found.shape != expected.shape:
            return False
        with np.errstate(all="ignore"):
            # Where terms cancel, rounding goes with their size and not with the result's.
            size = np.abs(expected) + np.nan_to_num(np.abs(self._jacobian(x, u).full()) @ np.abs(x))
            close = np.abs(found - expected) <= _AGREEMENT * size
        return bool((close | ~np.isfinite(expected)).all())


def _check_points(problem: Problem) -> list[tuple[Floats, Floats]]:
    generator = np.random.default_rng(0)
    n, inputs = len(problem.model.states), len(problem.model.inputs)
    spread = problem.prior_sigma + 0.01 * np.abs(problem.prior_mean)
    offsets = [np.zeros(n), *generator.standard_normal((_CHECK_POINTS, n))]
    return [(problem.prior_mean + spread * o, generator.uniform(0.5, 1.5, inputs)) for o in offsets]


def _check_runs(plain: PlainFunction, x: Floats, u: Floats) -> None:
    try:
        plain(x, u)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{plain.place(error)}: the model's {plain.role} raised {type(error).__name__} "
            f"at the prior mean: {error}"
        ) from error
