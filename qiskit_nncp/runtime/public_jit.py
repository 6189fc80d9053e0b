"""Kernels and helpers that go through numba's own compiler and cache, on any version of numba."""

from __future__ import annotations

import contextlib
import functools
import logging
from typing import Any

import numba
from numba.extending import register_jitable

from qiskit_nncp.runtime.clock import clock
from qiskit_nncp.runtime.sources import stamp_of

_njit: Any = numba.njit
_log = logging.getLogger(__name__)

_DOCUMENTED_OPTIONS = {"nogil": True, "error_model": "numpy"}
_FASTER_OPTIONS = {"_nrt": False, "no_rewrites": True, "no_cfunc_wrapper": True}
"""Options that change no result. Without `_nrt`, passing a tuple of arrays counts no references,
which makes the kernels several times faster."""


def make_helper(function: Any, integers: set[str]) -> Any:
    """Make a helper that converts the arguments named in ``integers`` to 64 bits."""
    return register_jitable(locals=dict.fromkeys(integers, numba.int64), **_options())(function)


def make_kernel(function: Any) -> Any:
    """Make a kernel with ``cache=True`` if a folder is writable."""
    try:
        # The name is that of the cache's files. numba would overlook a change in a helper's file.
        function.__qualname__ += f"_{stamp_of(function):x}"
        dispatcher = _njit(cache=True, **_options())(function)
    except (RuntimeError, OSError):  # No folder is writable.
        dispatcher = _njit(**_options())(function)
    # The kernel works without the wrapper, so a numba that has no such method is left as it is.
    with contextlib.suppress(AttributeError):
        dispatcher.compile = _wrapped(dispatcher.compile, dispatcher.recompile)
    return dispatcher


@functools.cache
def _options() -> dict[str, Any]:
    """Return the documented options, and the faster ones if numba compiles a function with them."""
    options = _DOCUMENTED_OPTIONS | _FASTER_OPTIONS
    try:
        _njit("void()", **options)(lambda: None)
    except Exception:  # No code of this package runs here.
        _log.info("numba refuses one of the options %s.", list(_FASTER_OPTIONS), exc_info=True)
        return _DOCUMENTED_OPTIONS
    return options


def _wrapped(load_or_compile: Any, recompile: Any) -> Any:
    """Keep compiling out of time limits, and replace a damaged cache."""

    @clock.paused()
    def compile_kernel(*arguments: Any, **keywords: Any) -> Any:
        try:
            return load_or_compile(*arguments, **keywords)
        except Exception:  # Damaged bytes can raise anything. Any other fault is raised again.
            _log.info("A kernel's cache is emptied, since loading it failed.", exc_info=True)
        with contextlib.suppress(OSError):
            recompile()  # This empties the cache.
        return load_or_compile(*arguments, **keywords)

    return compile_kernel
