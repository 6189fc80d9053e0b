"""Types: numba's rules, each worked out once, and none that would take a compilation to apply."""

from __future__ import annotations

import copy
import operator
from collections.abc import Callable
from typing import Any

from numba.core import types, typing
from numba.core.typing import mathdecl, npydecl, signature


def operation_of(function: Any) -> Any:
    """The Python function behind one of numba's function types."""
    return getattr(function, "typing_key", function)


def is_extreme(function: Any, kinds: Any) -> bool:
    """Whether a call is ``min`` or ``max`` of several numbers."""
    are_numbers = len(kinds) > 1 and all(isinstance(kind, types.Number) for kind in kinds)
    return are_numbers and operation_of(function) in (min, max)


def is_member_test(function: Any, kinds: Any) -> bool:
    """Whether a call is ``x in (a, b)``. As in numba, ``a`` and ``b`` must be of one type."""
    is_in = operation_of(function) is operator.contains and isinstance(kinds[0], types.BaseTuple)
    return is_in and len({types.unliteral(kind) for kind in kinds[0]}) == 1


def is_tuple_item(kinds: Any) -> bool:
    """Whether an indexing is that of a tuple, by a constant."""
    return isinstance(kinds[0], types.BaseTuple) and isinstance(kinds[1], types.IntegerLiteral)


class Inference(typing.Context):
    """The typing context.

    Args:
        compile_helper: Gives the compiled form of a helper, for the types of its arguments.
    """

    def __init__(self, compile_helper: Callable[[Any, tuple], Any]) -> None:
        super().__init__()
        self.compile_helper = compile_helper
        self._signatures: dict[tuple, Any] = {}

    def load_additional_registries(self) -> None:
        self.install_registry(mathdecl.registry)
        self.install_registry(npydecl.registry)

    def install_registry(self, registry: Any) -> None:
        # Merely installing a method that numba has in Python would import all the rest, and SciPy.
        plain = copy.copy(registry)
        plain.attributes = [t for t in registry.attributes if not hasattr(t, "_overload_func")]
        super().install_registry(plain)

    def refresh(self) -> None:
        if not self._registries:  # numba would look for new extensions before every function.
            super().refresh()

    def resolve_function_type(self, func: Any, args: Any, kws: Any) -> Any:
        if kws:
            return super().resolve_function_type(func, args, kws)
        key = (func, *args)
        if key not in self._signatures:
            self._signatures[key] = self._resolve(func, tuple(args))
        return self._signatures[key]

    def _resolve(self, function: Any, kinds: tuple) -> Any:
        if isinstance(function, types.Dispatcher):
            return self.compile_helper(function.dispatcher, kinds).signature
        # numba has these three in Python, and would compile them for each mix of types.
        if is_extreme(function, kinds):
            common = self.unify_types(*map(types.unliteral, kinds))
            return signature(common, *[common] * len(kinds))
        if is_member_test(function, kinds):
            return signature(types.boolean, *kinds)
        if operation_of(function) is operator.getitem and is_tuple_item(kinds):
            return signature(kinds[0][kinds[1].literal_value], *kinds)
        return super().resolve_function_type(function, kinds, {})
