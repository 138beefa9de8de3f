"""Turns CasADi expressions into machine code through LLVM. No C compiler is needed."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
import llvmlite.binding as llvm
from numba.core.compiler_lock import global_compiler_lock

# Beyond this many instructions, optimising takes longer than a typical campaign gains by it.
_MOST_OPTIMISED = 4000

_ARITHMETIC = {
    ca.OP_ADD: "fadd double {0}, {1}",
    ca.OP_SUB: "fsub double {0}, {1}",
    ca.OP_MUL: "fmul double {0}, {1}",
    ca.OP_DIV: "fdiv double {0}, {1}",
    ca.OP_NEG: "fneg double {0}",
    ca.OP_SQ: "fmul double {0}, {0}",
    ca.OP_TWICE: "fadd double {0}, {0}",
    ca.OP_INV: "fdiv double 1.0, {0}",
    ca.OP_ASSIGN: "fmul double {0}, 1.0",
}
# Each is a list of instructions. {r} names the result, and {r}a, {r}b are temporaries.
_FROM_TRUTH = "{r} = uitofp i1 {r}a to double"
_BOTH_TRUTHS = ["{r}b = fcmp une double {0}, 0.0", "{r}c = fcmp une double {1}, 0.0"]
_LOGIC = {
    ca.OP_LT: ["{r}a = fcmp olt double {0}, {1}", _FROM_TRUTH],
    ca.OP_LE: ["{r}a = fcmp ole double {0}, {1}", _FROM_TRUTH],
    ca.OP_EQ: ["{r}a = fcmp oeq double {0}, {1}", _FROM_TRUTH],
    ca.OP_NE: ["{r}a = fcmp une double {0}, {1}", _FROM_TRUTH],
    ca.OP_NOT: ["{r}a = fcmp oeq double {0}, 0.0", _FROM_TRUTH],
    ca.OP_AND: [*_BOTH_TRUTHS, "{r}a = and i1 {r}b, {r}c", _FROM_TRUTH],
    ca.OP_OR: [*_BOTH_TRUTHS, "{r}a = or i1 {r}b, {r}c", _FROM_TRUTH],
    ca.OP_IF_ELSE_ZERO: [
        "{r}a = fcmp une double {0}, 0.0",
        "{r} = select i1 {r}a, double {1}, double 0.0",
    ],
    ca.OP_SIGN: [
        "{r}a = fcmp one double {0}, 0.0",
        "{r}b = call double @llvm.copysign.f64(double 1.0, double {0})",
        "{r} = select i1 {r}a, double {r}b, double {0}",
    ],
}
_C_FUNCTIONS = (
    *("exp", "expm1", "log", "log1p", "sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
_UNARY_CALLS = {getattr(ca, f"OP_{name.upper()}"): name for name in _C_FUNCTIONS} | {
    getattr(ca, f"OP_{name.upper()}"): f"llvm.{name}.f64"
    for name in ("sqrt", "fabs", "floor", "ceil")
}
_BINARY_CALLS = {
    ca.OP_POW: "pow",
    ca.OP_CONSTPOW: "pow",
    ca.OP_ATAN2: "atan2",
    ca.OP_HYPOT: "hypot",
    ca.OP_FMOD: "fmod",
    ca.OP_REMAINDER: "remainder",
    ca.OP_COPYSIGN: "llvm.copysign.f64",
    ca.OP_FMAX: "llvm.maxnum.f64",
    ca.OP_FMIN: "llvm.minnum.f64",
}
_TEMPLATES = {
    **{code: "{r} = " + text for code, text in _ARITHMETIC.items()},
    **{code: "\n".join(lines) for code, lines in _LOGIC.items()},
    **{code: "{r} = call double @" + f + "(double {0})" for code, f in _UNARY_CALLS.items()},
    **{
        code: "{r} = call double @" + f + "(double {0}, double {1})"
        for code, f in _BINARY_CALLS.items()
    },
}
_HEAD = [
    *(f"declare double @{name}(double)" for name in _UNARY_CALLS.values()),
    *(f"declare double @{name}(double, double)" for name in set(_BINARY_CALLS.values())),
    "define double @model(double* %in0, double* %in1, double %h, "
    "double* noalias %out0, double* noalias %out1, double* noalias %out2) nounwind {",
]
_STEP_INPUT, _RETURNED_OUTPUT = 2, 3


@dataclass(frozen=True)
class NativeFunction:
    """An address that `call_model` can call, valid for as long as this object lives."""

    address: int
    owner: Any


def compile_function(inputs: Sequence[Any], outputs: Sequence[Any]) -> NativeFunction:
    """Compile (x, u, h) -> (value, jacobian, noise, returned scalar).

    Matrices are written row by row. Entries that are always zero are skipped, so the caller's
    arrays must start as zeros.
    """
    function = ca.Function("model", inputs, outputs, {"cse": True, "live_variables": False})
    source = "\n".join([*_HEAD, *_instructions(function), "}"])
    with global_compiler_lock:  # LLVM is not thread-safe, and Numba uses it too.
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            cpu=llvm.get_host_cpu_name(),
            features=llvm.get_host_cpu_features().flatten(),
            opt=2 if function.n_instructions() <= _MOST_OPTIMISED else 0,
            jit=True,
        )
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(source), machine)
        engine.finalize_object()
        return NativeFunction(engine.get_function_address("model"), engine)


def _instructions(function: Any) -> Iterator[str]:
    offsets = [_row_major_offsets(function.sparsity_out(i)) for i in range(_RETURNED_OUTPUT)]
    values: dict[int, str] = {}
    returned = "0.0"
    for index in range(function.n_instructions()):
        code, result = function.instruction_id(index), f"%v{index}"
        sources, targets = function.instruction_input(index), function.instruction_output(index)
        if code == ca.OP_OUTPUT:
            output, entry = targets
            if output == _RETURNED_OUTPUT:
                returned = values[sources[0]]
            else:
                yield _pointer(result, f"%out{output}", offsets[output][entry])
                yield f"store double {values[sources[0]]}, double* {result}p"
            continue
        if code == ca.OP_CONST:
            result = "0x" + struct.pack(">d", function.instruction_constant(index)).hex()
        elif code == ca.OP_INPUT and sources[0] == _STEP_INPUT:
            result = "%h"
        elif code == ca.OP_INPUT:
            yield _pointer(result, f"%in{sources[0]}", sources[1])
            yield f"{result} = load double, double* {result}p"
        else:
            yield _TEMPLATES[code].format(*(values[source] for source in sources), r=result)
        values[targets[0]] = result
    yield f"ret double {returned}"


def _pointer(name: str, array: str, offset: int) -> str:
    return f"{name}p = getelementptr double, double* {array}, i64 {offset}"


def _row_major_offsets(sparsity: Any) -> list[int]:
    rows, columns = sparsity.get_triplet()
    width = sparsity.size2()
    return [row * width + column for row, column in zip(rows, columns, strict=True)]
