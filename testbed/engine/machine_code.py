"""Turns CasADi expressions into machine code through LLVM. No C compiler is needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
import llvmlite.binding as llvm
from numba.core.compiler_lock import global_compiler_lock

from testbed.core.arrays import Flags
from testbed.engine.llvm_text import Assembly

# Beyond this many instructions, optimising takes longer than a typical campaign gains by it.
_MOST_OPTIMISED = 12_000


@dataclass(frozen=True)
class NativeFunction:
    """An address that `call_model` can call, valid for as long as this object lives."""

    address: int
    owner: Any
    # Which entries of the Jacobian and of the noise factor it writes. None: any of them.
    nonzero: tuple[Flags, Flags] | None = None


def compile_function(
    inputs: Sequence[Any], outputs: Sequence[Any], lanes: int = 1
) -> NativeFunction:
    """Compile (x, u, h) -> (value, jacobian, noise, returned scalar).

    Matrices are written row by row. Entries that are always zero are skipped, so the caller's
    arrays must start as zeros.
    """
    function = ca.Function("model", inputs, outputs, {"cse": True, "live_variables": False})
    source = Assembly(function, lanes).text()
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
        jacobian, noise = (ca.DM(function.sparsity_out(i), 1).full() != 0 for i in (1, 2))
        return NativeFunction(engine.get_function_address("model"), engine, (jacobian, noise))
