"""How kernels are compiled and cached, and how they call a compiled model."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels get their work arrays from the caller. Without Numba's run-time they cannot allocate,
# and so spend no time counting references.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # Numba notices a change to the function's own file only. Its cache is filed under the
    # function's name, so a digest in that name also covers the helpers compiled into it.
    folders = {Path(__file__).parent, Path(function.__code__.co_filename).parent}
    function.__qualname__ += "_" + "".join(sorted(_source_digest(folder) for folder in folders))
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder for the cache can be written.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """A helper that is too large to be copied into each place that calls it."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


@cache
def _source_digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:8]


@intrinsic
def call_model(
    context: Any, address: Any, x: Any, u: Any, h: Any, value: Any, jacobian: Any, noise: Any
) -> Any:
    """Call `double f(double *x, double *u, double h, double *value, *jacobian, *noise)`.

    The function comes as a plain address, so a kernel does not depend on which model it runs.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        passed = [
            context.make_array(kind)(context, builder, argument).data
            if isinstance(kind, numba.types.Array)
            else argument
            for kind, argument in zip(signature.args[1:], arguments[1:], strict=True)
        ]
        prototype = ir.FunctionType(ir.DoubleType(), [argument.type for argument in passed])
        return builder.call(builder.inttoptr(arguments[0], prototype.as_pointer()), passed)

    return numba.float64(numba.int64, x, u, numba.float64, value, jacobian, noise), generate
