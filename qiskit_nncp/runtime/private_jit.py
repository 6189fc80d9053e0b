"""Kernels and helpers that go through `compiler` and `sealed_cache`.

This replaces private parts of numba's dispatchers, so `jit` imports it only on the versions in
`numba_versions`. On those a failure is a fault of this package, and raises.
"""

from __future__ import annotations

import contextlib
import functools
import inspect
import sys
from typing import Any

import numba

from qiskit_nncp.errors import NNCPError
from qiskit_nncp.runtime.clock import clock
from qiskit_nncp.runtime.gc_pause import gc_paused
from qiskit_nncp.runtime.precompile import THE_REST, precompile_in_background
from qiskit_nncp.runtime.sealed_cache import SealedCache
from qiskit_nncp.runtime.sources import stamp_of

_njit: Any = numba.njit

# Without the runtime (`_nrt`), passing a tuple of arrays counts no references.
_OPTIONS = {
    "nogil": True,
    "no_rewrites": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def make_helper(function: Any, integers: set[str]) -> Any:
    """Make a helper whose callers pass the arguments named in ``integers`` in 64 bits.

    Otherwise numba would compile the function again for each mix of integer types and constants.
    """
    dispatcher = _njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    is_int = [name in integers for name in inspect.signature(function).parameters]

    def widened(kinds: Any) -> list[Any]:
        return [numba.int64 if widen else kind for kind, widen in zip(kinds, is_int, strict=True)]

    resolve = dispatcher.get_call_template
    dispatcher.widened = widened
    dispatcher.get_call_template = lambda kinds, keywords: resolve(widened(kinds), keywords)
    return dispatcher


def make_kernel(function: Any) -> Any:
    """Make a kernel that is loaded from the sealed cache, or else compiled by `compiler`."""
    dispatcher, cache = _njit(**_OPTIONS)(function), None
    with contextlib.suppress(RuntimeError, OSError):  # No folder is writable.
        cache = dispatcher._cache = SealedCache(function, stamp_of(function))

    def on_miss(kinds: tuple, return_type: Any) -> Any:
        _announce()
        if cache is None:
            return _compile(dispatcher, kinds)
        if function.__module__.startswith("qiskit_nncp."):
            precompile_in_background(THE_REST)
        return cache.once(kinds, dispatcher.targetctx, lambda: _compile(dispatcher, kinds))

    dispatcher._compiler.compile = on_miss
    dispatcher.compile = clock.paused()(dispatcher.compile)
    return dispatcher


@gc_paused()
def _compile(dispatcher: Any, kinds: tuple) -> Any:
    try:
        from qiskit_nncp.runtime.compiler.pipeline import compile_kernel

        return compile_kernel(dispatcher, kinds)
    except Exception as error:
        raise NNCPError(
            f"The kernel {dispatcher.py_func.__name__} could not be compiled: {error}\n"
            "To use numba's own compiler instead, set NNCP_PUBLIC_COMPILER=1."
        ) from error


@functools.cache
def _announce() -> None:
    print("qiskit-nncp is compiling its solvers, once. This takes some seconds.", file=sys.stderr)
