"""Records a plain NumPy function as a CasADi formula, and checks the one against the other."""

from typing import Any

import casadi as ca
import numpy as np

from testbed.core.arrays import Floats
from testbed.core.model import Problem
from testbed.engine.operations import NotTraceable
from testbed.engine.plain import PlainFunction
from testbed.engine.schemes import Algebra, Differentiable
from testbed.engine.symbol import expression_of, symbols_of
from testbed.errors import InputError

SYMBOLIC = Algebra(
    constant=lambda matrix: ca.sparsify(ca.SX(ca.DM(matrix))),
    join_columns=ca.hcat,
    absolute=ca.fabs,
    total=lambda matrix: ca.sum1(ca.sum2(matrix)),
)

_CHECK_POINTS = 6
_AGREEMENT = 1e-9
_WAVES = {ca.OP_SIN, ca.OP_COS}
# Operations that can make a function jump without showing in its Jacobian.
_JUMPS = {ca.OP_SIGN, ca.OP_FLOOR, ca.OP_CEIL, ca.OP_FMOD, ca.OP_REMAINDER, ca.OP_COPYSIGN}
_JUMPS |= {ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE, ca.OP_AND, ca.OP_OR, ca.OP_NOT}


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
        # F, if the function is F x plus a term that does not depend on x.
        self.constant_jacobian: Floats | None = None
        if jacobian.is_constant() and not ca.depends_on(_nodes(value, _JUMPS), x):
            self.constant_jacobian = ca.DM(jacobian).full()
        angles = ca.SX(ca.vcat([node.dep(0) for node in _nodes(value, _WAVES).nonzeros()]))
        self._turn_rates = None
        if plain.role == "dynamics" and ca.depends_on(angles, x) and value.shape == x.shape:
            self._turn_rates = ca.Function("turn_rates", [x, u], [ca.jtimes(angles, x, value)])
        if not all(self._agrees(plain, *point) for point in points):
            raise NotTraceable(
                f"{plain.place()}: its traced form gives other values than the function itself"
            )

    def differentiable(self, u: Any) -> Differentiable:
        turn_rates = self._turn_rates
        return Differentiable(
            lambda x: self._value(x, u),
            lambda x: self._jacobian(x, u),
            None if turn_rates is None else lambda x: turn_rates(x, u),
        )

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


def _nodes(formula: Any, operations: set[int]) -> Any:
    """A vector of the parts of a formula that apply one of these operations."""
    parts = ca.Function("parts", ca.symvar(formula), [formula]).instructions_sx().nonzeros()
    return ca.SX(ca.vcat([part for part in parts if part.op() in operations]))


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
