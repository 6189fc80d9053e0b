"""The one place that knows about numba.

A ``kernel`` is called from Python, and a ``helper`` only from compiled code. Neither allocates:
Python owns every array, so memory can be counted and a kernel can pause and resume.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import sys
import threading
import zlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from qiskit_nncp.runtime.bulk import in_bulk
from qiskit_nncp.runtime.clock import clock

F = TypeVar("F", bound=Callable[..., Any])

_njit: Any = numba.njit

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

    def get_call_template(arguments: Any, keywords: Any) -> Any:
        kinds = zip(arguments, is_int, strict=True)
        return resolve([numba.int64 if widen else kind for kind, widen in kinds], keywords)

    dispatcher.get_call_template = get_call_template
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """Compile a function at its first call, and keep it on disk where that is possible."""
    dispatcher = _njit(**_OPTIONS)(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT is set.
        return function
    with contextlib.suppress(RuntimeError, OSError):  # No folder is writable.
        dispatcher._cache = _ForgivingCache(function)
    dispatcher.compile = clock.paused()(dispatcher.compile)
    dispatcher._compiler.compile = _compiling(dispatcher._compiler.compile)
    return cast(F, dispatcher)


_announced = threading.Event()


def _compiling(function: Callable[..., Any]) -> Callable[..., Any]:
    def wrapper(*args: Any) -> Any:
        if not _announced.is_set():
            _announced.set()
            print(
                "qiskit-nncp is compiling solvers for their first use, once. This can take 20 s.",
                file=sys.stderr,
            )
        with in_bulk():
            return function(*args)

    return wrapper


class _ForgivingCache(FunctionCache):
    """numba's disk cache, where a damaged or unwritable file only means compiling again."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Damaged machine code would crash the process, so each file carries a checksum.
        save, load = self._cache_file.save, self._cache_file.load
        self._cache_file.save = lambda key, data: save(key, _sealed(data))
        self._cache_file.load = lambda key: _unsealed(load(key))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba would first import all that it can compile, SciPy included. Loading needs only
            # its runtime.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # numba watches only the kernel's own file, and would miss a change to one of its helpers.
        stamps = tuple(os.stat(file).st_mtime for file in sorted(_files_behind(self._py_func)))
        return super()._index_key(sig, codegen), stamps


def _sealed(data: Any) -> tuple[int, bytes]:
    payload = dumps(data)
    return zlib.crc32(payload), payload


def _unsealed(sealed: tuple[int, bytes] | None) -> Any:
    return pickle.loads(sealed[1]) if sealed and zlib.crc32(sealed[1]) == sealed[0] else None


def _files_behind(function: Any) -> set[str]:
    """The file of a function, and those of the compiled functions that it can reach."""
    here = function.__code__.co_filename
    others = (getattr(value, "py_func", function) for value in function.__globals__.values())
    return {here}.union(*(_files_behind(f) for f in others if f.__code__.co_filename != here))
