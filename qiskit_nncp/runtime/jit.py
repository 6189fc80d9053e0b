"""The door to numba.

A ``kernel`` is called from Python, and a ``helper`` only from compiled code. Neither allocates:
Python owns every array, so memory can be counted and a kernel can pause and resume.

`compiler` makes compiling quicker, and `sealed_cache` makes loading quicker and safer. Both use
numba's private names, so each has a public way to fall back on.
"""

from __future__ import annotations

import contextlib
import functools
import logging
import os
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from qiskit_nncp.runtime.ahead import THE_REST, compile_ahead
from qiskit_nncp.runtime.bulk import in_bulk
from qiskit_nncp.runtime.clock import clock
from qiskit_nncp.runtime.sources import stamp_of

F = TypeVar("F", bound=Callable[..., Any])

KERNELS: list[Any] = []
"""All that have been imported."""

_njit: Any = numba.njit
_log = logging.getLogger(__name__)

# Without the runtime (`_nrt`), passing a tuple of arrays counts no references.
_OPTIONS = {
    "nogil": True,
    "no_rewrites": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def helper(function: F) -> F:
    """Compile a function into the kernels that call it.

    Arguments annotated ``int`` are passed as 64-bit integers. Otherwise numba would compile the
    function again for each mix of integer types and constants that it is called with.
    """
    dispatcher = _njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT is set.
        return function
    is_int = [kind == "int" for name, kind in function.__annotations__.items() if name != "return"]
    resolve = dispatcher.get_call_template

    def widened(kinds: Any) -> list[Any]:
        return [numba.int64 if widen else kind for kind, widen in zip(kinds, is_int, strict=True)]

    dispatcher.widened = widened
    dispatcher.get_call_template = lambda kinds, keywords: resolve(widened(kinds), keywords)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """Compile a function at its first call, and keep it on disk where that is possible."""
    dispatcher = _njit(**_OPTIONS)(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT is set.
        return function
    try:
        _adapt(dispatcher)
    except (ImportError, AttributeError, TypeError):
        _log.info("numba has changed, so its own cache and compiler are used.", exc_info=True)
        dispatcher = _with_public_cache(function)
    dispatcher.compile = clock.paused()(dispatcher.compile)
    KERNELS.append(dispatcher)
    return cast(F, dispatcher)


def cache_folder() -> str | None:
    """The folder that the kernels are kept under, or ``None`` if one of them cannot be kept."""
    folders = [dispatcher.stats.cache_path for dispatcher in KERNELS]
    return os.path.commonpath(folders) if folders and all(folders) else None


def _adapt(dispatcher: Any) -> None:
    """Give a kernel the sealed cache and the short way to compile."""
    from qiskit_nncp.runtime.sealed_cache import SealedCache

    function, the_long_way = dispatcher.py_func, dispatcher._compiler.compile
    cache, context = dispatcher._cache, dispatcher.targetctx
    with contextlib.suppress(RuntimeError, OSError):  # No folder is writable.
        cache = dispatcher._cache = SealedCache(function, stamp_of(function))

    @in_bulk()
    def compile_anew(kinds: tuple, *rest: Any) -> Any:
        try:
            from qiskit_nncp.runtime.compiler.pipeline import compile_kernel

            return compile_kernel(dispatcher, kinds)
        except Exception:
            _log.info("%s is compiled the long way.", function.__name__, exc_info=True)
        return the_long_way(kinds, *rest)

    def on_miss(kinds: tuple, *rest: Any) -> Any:
        _announce()
        if not isinstance(cache, SealedCache):
            return compile_anew(kinds, *rest)
        if function.__module__.startswith("qiskit_nncp."):
            compile_ahead(THE_REST)
        return cache.once(kinds, context, lambda: compile_anew(kinds, *rest))

    dispatcher._compiler.compile = on_miss


def _with_public_cache(function: Any) -> Any:
    """Make a kernel with ``cache=True``, and cover as much of what that overlooks as can be."""
    try:
        function.__qualname__ += f"_{stamp_of(function):x}"  # It names the files.
        dispatcher = _njit(cache=True, **_OPTIONS)(function)
    except (RuntimeError, OSError):  # No folder is writable.
        return _njit(**_OPTIONS)(function)
    load_or_compile = dispatcher.compile

    def compile_anyway(kinds: Any) -> Any:
        try:
            return load_or_compile(kinds)
        except Exception:  # A file is damaged, or cannot be written.
            with contextlib.suppress(OSError):
                dispatcher.recompile()  # This empties the cache.
            return load_or_compile(kinds)

    dispatcher.compile = compile_anyway
    return dispatcher


@functools.cache
def _announce() -> None:
    print("qiskit-nncp is compiling its solvers, once. This takes some seconds.", file=sys.stderr)
