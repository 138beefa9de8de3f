"""A CasADi scalar that plain NumPy code can compute with.

A bare CasADi symbol turns into NaN when `math.exp` asks for its value, and how NumPy treats it
depends on a global setting. This wrapper raises instead, at the line that needs the value.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np


class NotTraceable(Exception):
    """The function does something that cannot be recorded as a formula."""


def _floored_remainder(a: Any, b: Any) -> Any:
    return a - b * ca.floor(a / b)


# NumPy's name for each operation, and how to do it on CasADi scalars.
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "float_power": operator.pow,
    "remainder": _floored_remainder,
    "floor_divide": lambda a, b: ca.floor(a / b),
    "negative": operator.neg,
    "positive": lambda a: a,
    "conjugate": lambda a: a,
    "absolute": ca.fabs,
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "cbrt": lambda a: ca.sign(a) * ca.fabs(a) ** (1 / 3),
    "exp2": lambda a: 2**a,
    "log2": lambda a: ca.log(a) / math.log(2),
    "rint": lambda a: a - ca.remainder(a, 1),
    "maximum": ca.fmax,
    "minimum": ca.fmin,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "logical_and": ca.logic_and,
    "logical_or": ca.logic_or,
    "logical_not": ca.logic_not,
    **dict.fromkeys(("radians", "deg2rad"), lambda a: a * (math.pi / 180)),
    **dict.fromkeys(("degrees", "rad2deg"), lambda a: a * (180 / math.pi)),
    **{f"arc{name}": getattr(ca, f"a{name}") for name in ("sin", "cos", "tan", "tan2")},
    **{f"arc{name}": getattr(ca, f"a{name}") for name in ("sinh", "cosh", "tanh")},
    **{name: getattr(ca, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(ca, name) for name in ("exp", "expm1", "log", "log1p", "log10", "sqrt")},
    **{name: getattr(ca, name) for name in ("floor", "ceil", "sign", "copysign", "hypot")},
    **{name: getattr(ca, name) for name in ("fabs", "fmod", "fmax", "fmin")},
}
_ARITHMETIC = {
    "add": "add",
    "sub": "subtract",
    "mul": "multiply",
    "truediv": "divide",
    "pow": "power",
    "mod": "remainder",
    "floordiv": "floor_divide",
    "and": "logical_and",
    "or": "logical_or",
}
_OTHER_OPERATORS = {
    "neg": "negative",
    "pos": "positive",
    "abs": "absolute",
    "invert": "logical_not",
    "lt": "less",
    "le": "less_equal",
    "gt": "greater",
    "ge": "greater_equal",
    "eq": "equal",
    "ne": "not_equal",
}


class Symbol:
    def __init__(self, expression: Any) -> None:
        self.expression = expression

    def __bool__(self) -> bool:
        raise NotTraceable("it branches on a state or input; np.where compiles")

    def __float__(self) -> float:
        raise NotTraceable(
            "it needs a state or input as a Python number, as the math module and arrays of "
            "floats do; NumPy's functions, lists and np.zeros_like(x) compile"
        )

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.__name__ not in _OPERATIONS:
            raise NotTraceable(f"this use of {ufunc.__name__} has no compiled form")
        return _apply(_OPERATIONS[ufunc.__name__], *operands)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function is np.where and len(args) == 3:
            return _apply(ca.if_else, *args)
        if function is np.clip and len(args) == 3:
            value, low, high = args
            return np.minimum(
                np.maximum(value, -np.inf if low is None else low), np.inf if high is None else high
            )
        return function._implementation(*args, **options)


def expression_of(value: Any) -> Any:
    return value.expression if isinstance(value, Symbol) else ca.SX(float(value))


def symbols_of(vector: Any) -> Any:
    """A CasADi vector as a NumPy array of symbols."""
    return np.array([Symbol(entry) for entry in vector.nonzeros()], dtype=object)


def _apply(operation: Callable[..., Any], *operands: Any) -> Any:
    def on_scalars(*scalars: Any) -> Symbol:
        return Symbol(operation(*map(expression_of, scalars)))

    if all(isinstance(operand, Symbol | float | int) for operand in operands):
        return on_scalars(*operands)
    arrays = (np.asarray(operand, dtype=object) for operand in operands)
    return np.frompyfunc(on_scalars, len(operands), 1)(*arrays)


def _method(name: str, *, reflected: bool = False) -> Callable[..., Any]:
    order = -1 if reflected else 1
    return lambda *operands: _apply(_OPERATIONS[name], *operands[::order])


# On an array of objects, NumPy calls each element's method of the operation's name.
for _name in _OPERATIONS:
    setattr(Symbol, _name, _method(_name))
for _operator, _name in (_ARITHMETIC | _OTHER_OPERATORS).items():
    setattr(Symbol, f"__{_operator}__", _method(_name))
for _operator, _name in _ARITHMETIC.items():
    setattr(Symbol, f"__r{_operator}__", _method(_name, reflected=True))
