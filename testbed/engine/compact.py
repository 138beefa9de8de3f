"""Numba pipelines that compile quickly.

Numba optimises each function and makes machine code of it, and does both again in each of its
callers. With every loop unrolled and vectorised too, that takes a minute for the filter.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _Part(JITCodeLibrary):
    """Of a function that only kernels call. It is optimised once, as a part of each."""

    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # Numba writes to the function's environment, so that alone must exist in memory.
        whole = self._final_module
        names = (each.name for each in whole.global_variables if "NumbaEnv" in each.name)
        self._final_module = self._in_memory = llvm.parse_assembly(
            "\n".join(f'@"{name}" = common global i8* null' for name in names)
        )
        super()._finalize_final_module()
        self._final_module = whole


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "testbed_lowering"

    def run_pass(self, state: Any) -> Any:
        if state.flags.no_cpython_wrapper and state.library is None:
            state.library = _Part(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().run_pass(state)


class _CompactFunction(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _CompactLowering(_Lowering):
    _name = "compact_lowering"
    lowering_class = _CompactFunction


class QuickCompiler(CompilerBase):
    lowering: type = _Lowering

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (self.lowering if step is NativeLowering else step, description)
            for step, description in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


class CompactCompiler(QuickCompiler):
    """It also asks LLVM for small code."""

    lowering = _CompactLowering
