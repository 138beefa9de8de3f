"""Runs a model's functions as plain Python: to check them, and when they cannot be traced."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from testbed.core.arrays import Floats, as_floats
from testbed.core.model import Model, ModelFunction
from testbed.core.quantity import Quantities, wrapped
from testbed.engine.machine_code import NativeFunction
from testbed.engine.schemes import Algebra, Differentiable, Step
from testbed.errors import InputError, users_line

NUMERIC = Algebra(np.asarray, np.hstack, np.abs, np.sum)

_RELATIVE_STEP = np.finfo(float).eps ** (1 / 3)
_ARRAY = ctypes.POINTER(ctypes.c_double)
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double, _ARRAY, _ARRAY, ctypes.c_double, *[_ARRAY] * 3)


@dataclass(frozen=True)
class PlainFunction:
    """The dynamics or the measurement of a model."""

    role: str
    function: ModelFunction
    outputs: Quantities
    model: Model

    def __call__(self, x: Floats, u: Floats) -> Floats:
        with np.errstate(all="ignore"):
            result = self.function(x.copy(), u.copy(), self.model.parameters)
        values = as_floats(result, f"the result of the model's {self.role}")
        if values.size != len(self.outputs) or values.squeeze().ndim > 1:
            raise InputError(
                f"{self.place()}: the model's {self.role} must return shape "
                f"({len(self.outputs)},), not {values.shape}"
            )
        return values.ravel()

    def differentiable(self, u: Floats, typical: Floats) -> Differentiable:
        """With central differences. `typical` (n,) sizes the step of a state near zero."""
        is_rate = self.role == "dynamics" and self.model.step is None

        def jacobian(x: Floats) -> Floats:
            size = np.maximum(np.abs(x), typical)
            steps = _RELATIVE_STEP * np.where(size > 0, size, 1.0)
            changes = np.array([self(x + dx, u) - self(x - dx, u) for dx in np.diag(steps)])
            return (changes if is_rate else wrapped(changes, self.outputs)).T / (2 * steps)

        return Differentiable(lambda x: self(x, u), jacobian)

    def place(self, error: BaseException | None = None) -> str:
        """The line of the user's code at which `error` arose, or where the function starts."""
        if error and (line := users_line(error)):
            return line
        code = getattr(self.function, "__code__", None)
        return f"{Path(code.co_filename).name}, line {code.co_firstlineno}" if code else self.role


def as_callback(
    step: Callable[[Floats, Floats, float], Step], model: Model, errors: list[BaseException]
) -> NativeFunction:
    """Let kernels call `step`. An exception cannot cross a kernel, so it goes to `errors`."""

    def call(x: Any, u: Any, h: float, *outputs: Any) -> float:
        try:
            if not errors:
                with np.errstate(all="ignore"):
                    result = step(
                        np.array(x[: len(model.states)]), np.array(u[: len(model.inputs)]), h
                    )
                for pointer, values in zip(outputs, result, strict=False):
                    array = np.ascontiguousarray(values)
                    ctypes.memmove(pointer, array.ctypes.data, array.nbytes)
                return float(result.stiffness)
        except BaseException as error:
            errors.append(error)
        outputs[0][0] = np.nan  # This makes the kernel give up the run.
        return 0.0

    callback = _CALLBACK(call)
    return NativeFunction(ctypes.cast(callback, ctypes.c_void_p).value or 0, callback)
