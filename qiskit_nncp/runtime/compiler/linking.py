"""A kernel and all its helpers become one module, which is optimised once."""

from __future__ import annotations

from typing import Any

from llvmlite import binding as llvm
from numba.core import codegen

MOST_HELPERS_TO_UNROLL = 3
"""Unrolling pays in a kernel that is little more than one loop. In the large ones it doubles the
time to compile, for no speed."""


class HelperLibrary:
    """Stands in for numba's library of machine code, and only keeps a helper's LLVM module.

    Attributes:
        helpers: The libraries of all that it calls, each before its callers, and last itself.
    """

    recorded_timings = None

    def __init__(self, generator: Any) -> None:
        self.create_ir_module = generator._create_empty_module
        self.helpers: dict[HelperLibrary, None] = {}
        self._reload_init: set[Any] = set()

    def add_linking_library(self, library: HelperLibrary) -> None:
        """Note a helper that is called."""
        self.helpers.update(library.helpers)

    def add_ir_module(self, module: Any) -> None:
        """Take the helper's code."""
        self.module = llvm.parse_assembly(str(module))
        self.helpers[self] = None


class KernelLibrary(codegen.JITCodeLibrary):
    """The machine code of a kernel, which only Python can call."""

    def __init__(self, generator: Any, name: str) -> None:
        super().__init__(generator, name)
        self.helpers: dict[HelperLibrary, None] = {}
        self.enable_object_caching()

    def add_linking_library(self, library: HelperLibrary) -> None:
        self.helpers.update(library.helpers)

    def _optimize_functions(self, ll_module: Any) -> None:
        """Wait for the whole module."""

    def _optimize_final_module(self) -> None:
        module = self._final_module
        for helper in self.helpers:
            module.link_in(helper.module, preserve=True)
        module.verify()  # Here a fault is an exception. Inside the optimiser it would be a crash.
        for function in module.functions:
            if not function.is_declaration and not function.name.startswith("_ZN7cpython"):
                function.linkage = "internal"  # So unused arguments go, and helpers once inlined.
        if not hasattr(self._codegen, "_pass_builder"):  # Before numba 0.62 there is no tuning.
            super()._optimize_functions(module)
            super()._optimize_final_module()
            return
        is_small = len(self.helpers) <= MOST_HELPERS_TO_UNROLL
        tuning = llvm.create_pipeline_tuning_options(speed_level=3 if is_small else 2)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        tuning.loop_unrolling = tuning.loop_interleaving = is_small
        passes = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes.getModulePassManager().run(module, passes)
