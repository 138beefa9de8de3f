"""How kernels are compiled and cached, and how they call a compiled model."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core.caching import FunctionCache
from numba.extending import intrinsic, register_jitable

from testbed.engine.compact import CompactCompiler, QuickCompiler
from testbed.engine.references import Reference

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels get their work arrays from the caller. Without Numba's run-time they cannot allocate,
# and so spend no time counting references.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_COMPACT = {"pipeline_class": CompactCompiler}
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_rewrites": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    return cast(Function, _cached(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, and that is copied into them."""
    options = {"forceinline": True, "pipeline_class": QuickCompiler, **_NO_WRAPPERS, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


def large_kernel(function: Function) -> Function:
    """A kernel built of subroutines, which compiles about four times as fast as one of helpers.

    It gets each named tuple by reference, so it can read the fields by name only.
    """
    compiled = _cached(function, **_COMPACT)

    def call(*values: Any) -> Any:
        return compiled(*(Reference(v) if isinstance(v, tuple) else v for v in values))

    return cast(Function, call)


def subroutine(function: Function) -> Function:
    """A helper that is neither unrolled nor vectorised. Its long loops use `simd`."""
    # Unlike `njit`, this does not compile it again for each constant that it is passed.
    return cast(Function, register_jitable(**_COMPACT, **_NO_WRAPPERS, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A subroutine that is copied into its callers."""
    register = register_jitable(forceinline=True, **_COMPACT, **_NO_WRAPPERS, **_OPTIONS)
    return cast(Function, register(function))


def _cached(function: Any, **options: Any) -> Any:
    # Numba notices a change to the function's own file only. Its cache is filed under the
    # function's name, so a digest in that name also covers the helpers compiled into it.
    folders = {Path(__file__).parent, Path(function.__code__.co_filename).parent}
    function.__qualname__ += "_" + "".join(sorted(_source_digest(folder) for folder in folders))
    compiled = numba.njit(**options, **_OPTIONS)(function)
    with suppress(RuntimeError):  # No folder for the cache can be written.
        compiled._cache = _Cache(function)
    return compiled


class _Cache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first set up its whole compiler, which takes longer than a short campaign."""
        with suppress(OSError):
            return self._load_overload(signature, context)

    def save_overload(self, *entry: Any) -> None:
        with suppress(OSError):  # A full disk must not count as a failure of the estimator.
            super().save_overload(*entry)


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
