"""The passes that a kernel and its helpers go through."""

from __future__ import annotations

import functools
from typing import Any

from numba.core import compiler, typed_passes, types
from numba.core.compiler_machinery import register_pass

from qiskit_nncp.runtime.compiler.calling import Target
from qiskit_nncp.runtime.compiler.inference import Inference
from qiskit_nncp.runtime.compiler.linking import HelperLibrary, KernelLibrary
from qiskit_nncp.runtime.compiler.lowering import ShortLowering

_NEEDLESS_PASSES = {
    # For what kernels do without: `with`, closures, and literals as types.
    "with_lifting",
    "inline_closure_likes",
    "make_function_op_code_to_jit_function",
    "inline_inlinables",
    "inline_overloads",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    # For counting references, and for reports.
    "ir_processing",
    "ir_legalization",
    "annotate_types",
    "dump_parfor_diagnostics",
}


def compile_kernel(dispatcher: Any, kinds: tuple) -> Any:
    """Return numba's result of compiling a kernel for arguments of these types."""
    target = _target()
    library = KernelLibrary(target.codegen(), f"{dispatcher.py_func.__name__}, the short way")
    return _compile(dispatcher, kinds, target, library)


def _compile_helper(dispatcher: Any, kinds: tuple) -> Any:
    return _compiled_helper(dispatcher, tuple(map(types.unliteral, dispatcher.widened(kinds))))


@functools.cache
def _compiled_helper(dispatcher: Any, kinds: tuple) -> Any:
    target = _target().subtarget(is_for_helpers=True)
    return _compile(dispatcher, kinds, target, HelperLibrary(target.codegen()))


@functools.cache
def _target() -> Target:
    target = Target(Inference(_compile_helper))
    target.refresh()
    return target


def _compile(dispatcher: Any, kinds: tuple, target: Target, library: Any) -> Any:
    flags: Any = compiler.Flags()
    dispatcher.targetdescr.options.parse_as_flags(flags, dispatcher.targetoptions)
    flags.no_compile = target.is_for_helpers
    pipeline = _Pipeline(target.typing_context, target, library, kinds, None, flags, {})
    return pipeline.compile_extra(dispatcher.py_func)


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringPass(typed_passes.NativeLowering):
    _name = "qiskit_nncp_lowering"
    lowering_class = ShortLowering


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            (_LoweringPass if step is typed_passes.NativeLowering else step, description)
            for step, description in manager.passes
            if step.name() not in _NEEDLESS_PASSES
        ]
        manager.finalize()
        return [manager]
