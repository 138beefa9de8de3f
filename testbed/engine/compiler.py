"""The model compiler: from a problem's plain functions to the addresses that kernels call."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import casadi as ca
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from testbed.core.arrays import Floats
from testbed.core.linalg import noise_columns
from testbed.core.model import Model, Problem
from testbed.engine.linear_scheme import linear_noise_terms, linear_step
from testbed.engine.machine_code import NativeFunction, compile_function
from testbed.engine.plain import NUMERIC, PlainFunction, as_callback
from testbed.engine.schemes import (
    Algebra,
    Differentiable,
    Scheme,
    Step,
    continuous_step,
    noise_terms,
)
from testbed.engine.symbol import NotTraceable
from testbed.engine.tracing import SYMBOLIC, TracedFunction

Formula = Callable[[Algebra, Differentiable, Any, Any], Step]


class _Traces:
    """What is known of one model: each function's trace or why it has none, and its code."""

    def __init__(self, problem: Problem) -> None:
        self.functions: dict[str, TracedFunction] = {}
        self.notes: list[str] = []
        self.code: dict[Any, NativeFunction] = {}
        for role, plain in _plain_functions(problem.model).items():
            try:
                self.functions[role] = TracedFunction(plain, problem)
            except NotTraceable as reason:
                self.notes.append(
                    f"The model's {role} cannot be compiled, so it runs slowly, with numerical "
                    f"Jacobians. See {reason}."
                )


_traces: WeakKeyDictionary[Model, _Traces] = WeakKeyDictionary()


def _traces_of(problem: Problem) -> _Traces:
    with global_compiler_lock:  # CasADi's symbols are not thread-safe either.
        if problem.model not in _traces:
            _traces[problem.model] = _Traces(problem)
        return _traces[problem.model]


def slow_path_notes(problem: Problem) -> list[str]:
    """One note for each function that cannot be compiled, with its line and the reason."""
    return _traces_of(problem).notes


def is_linear(problem: Problem) -> bool:
    traces = _traces_of(problem)
    return not traces.notes and all(function.is_linear for function in traces.functions.values())


class CompiledModel:
    """A model with this process noise and scheme. Machine code is kept for as long as the model.

    - `step` maps (x, u, h) to the next state, Φ (n, n) and G (n, noise_width).
    - `measure` maps (x, u) to the channels and H (m, n).
    """

    def __init__(self, problem: Problem, process_noise: Floats, scheme: Scheme) -> None:
        self._problem = problem
        self._traces = _traces_of(problem)
        self._errors: list[BaseException] = []
        noise = cached_noise_columns(process_noise)
        discrete = problem.model.step is not None
        traced = self._traces.functions.get("dynamics")
        F = traced.constant_jacobian if traced and not discrete and scheme == Scheme() else None
        terms = noise_terms(scheme) if F is None else linear_noise_terms(F)
        self.noise_width = noise.shape[1] * (1 if discrete else terms)

        def step(algebra: Algebra, f: Differentiable, x: Any, h: Any) -> Step:
            if discrete:
                return Step(f.value(x), f.jacobian(x), algebra.constant(noise))
            if F is not None:
                return linear_step(algebra, f, F, x, h, noise)
            return continuous_step(algebra, f, x, h, noise, scheme)

        def measure(algebra: Algebra, f: Differentiable, x: Any, h: Any) -> Step:
            return Step(f.value(x), f.jacobian(x), algebra.constant(np.zeros((1, 0))))

        variant = (scheme.integrator, scheme.taylor_terms, F is None, noise.tobytes())
        self.step = self._build("dynamics", step, variant)
        self.measure = self._build("measurement", measure, None)

    def raise_errors(self) -> None:
        """Raise what a function on the slow path raised inside a kernel."""
        if self._errors:
            raise self._errors[0]

    def _build(self, role: str, formula: Formula, variant: Any) -> NativeFunction:
        model = self._problem.model
        if role not in self._traces.functions:
            plain, typical = _plain_functions(model)[role], self._problem.prior_sigma
            return as_callback(
                lambda x, u, h: formula(NUMERIC, plain.differentiable(u, typical), x, h),
                model,
                self._errors,
            )
        with global_compiler_lock:
            if (role, variant) not in self._traces.code:
                self._traces.code[role, variant] = _compile(
                    formula, self._traces.functions[role], model
                )
            return self._traces.code[role, variant]


def cached_noise_columns(covariance: Floats) -> Floats:
    """`noise_columns`, remembered because every chunk of a campaign asks for the same ones."""
    return _noise_columns_of(covariance.tobytes(), len(covariance))


@lru_cache(maxsize=64)
def _noise_columns_of(data: bytes, size: int) -> Floats:
    return noise_columns(np.frombuffer(data).reshape(size, size))


def _compile(formula: Formula, traced: TracedFunction, model: Model) -> NativeFunction:
    x, u = ca.SX.sym("x", len(model.states)), ca.SX.sym("u", len(model.inputs))
    h = ca.SX.sym("h")
    value, jacobian, noise, stiffness = formula(SYMBOLIC, traced.differentiable(u), x, h)
    return compile_function([x, u, h], [ca.densify(value), jacobian, noise, ca.SX(stiffness)])


def _plain_functions(model: Model) -> dict[str, PlainFunction]:
    return {
        "dynamics": PlainFunction("dynamics", model.dynamics, model.states, model),
        "measurement": PlainFunction("measurement", model.measurement, model.channels, model),
    }
