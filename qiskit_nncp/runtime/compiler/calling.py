"""How arguments get from Python into a kernel, and from there into its helpers."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from numba.core import cgutils, cpu, pythonapi, types

_IMPLEMENTATIONS = ("builtins", "iterators", "numbers", "rangeobj", "slicing", "tupleobj")


class Target(cpu.CPUContext):
    """The context that code is generated in, with only numbers, tuples and arrays."""

    is_for_helpers = False
    _is_loaded = False

    def load_additional_registries(self) -> None:
        for name in _IMPLEMENTATIONS:
            import_module(f"numba.cpython.{name}")
        import_module("numba.np.arrayobj")
        self.install_registry(import_module("numba.cpython.mathimpl").registry)

    def refresh(self) -> None:
        if not self._is_loaded:
            super().refresh()
            self._is_loaded = True

    def post_lowering(self, mod: Any, library: Any) -> None:
        """Link no runtime, as nothing is allocated."""

    def mangler(self, name: str, types: Any, **tags: Any) -> str:
        # A helper's number sets it apart, and the names of its types would run to kilobytes.
        return super().mangler(name, () if self.is_for_helpers else types, **tags)

    def get_arg_packer(self, fe_args: Any) -> Any:
        if self.is_for_helpers:
            return _WholeArguments([self.get_value_type(kind) for kind in fe_args])
        return super().get_arg_packer(fe_args)

    def get_python_api(self, builder: Any) -> Any:
        return _Unboxing(self, builder)


class _WholeArguments:
    """Passes each argument as one value. numba would pass each field of each array in a tuple."""

    def __init__(self, argument_types: list[Any]) -> None:
        self.argument_types = argument_types

    def as_arguments(self, builder: Any, values: Any) -> Any:
        return values

    from_arguments = as_arguments

    def assign_names(self, arguments: Any, names: Any) -> None:
        """Leave them numbered."""


class _Unboxing(pythonapi.PythonAPI):
    """Reads arrays with no path for errors: the dispatcher has chosen the kernel by their types."""

    def to_native_value(self, typ: Any, obj: Any) -> Any:
        if isinstance(typ, types.Array):
            room = cgutils.alloca_once(self.builder, self.context.get_value_type(typ))
            self.numba_array_adaptor(obj, self.builder.bitcast(room, self.voidptr))
            return pythonapi.NativeValue(self.builder.load(room))
        return super().to_native_value(typ, obj)
