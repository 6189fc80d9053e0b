"""The decorators that compile functions with numba.

A ``kernel`` is called from Python, and a ``helper`` only from compiled code. Neither allocates:
Python owns every array, so memory can be counted and a kernel can pause and resume.

On the versions in `numba_versions` they are built by `private_jit`, which compiles and loads
sooner. On any other they are built by `public_jit`, and none of numba's private parts is imported.
"""

from __future__ import annotations

import logging
import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from qiskit_nncp.runtime.numba_versions import allows_private_compiler

if allows_private_compiler(numba.__version__):
    from qiskit_nncp.runtime.private_jit import make_helper, make_kernel
else:
    from qiskit_nncp.runtime.public_jit import make_helper, make_kernel

    logging.getLogger(__name__).info("The public compiler of numba %s is used.", numba.__version__)

F = TypeVar("F", bound=Callable[..., Any])

KERNELS: list[Any] = []
"""The kernels of every module that has been imported."""

_config: Any = numba.config


def helper(function: F) -> F:
    """Compile a function into the kernels that call it.

    Arguments annotated ``int`` become 64-bit integers, whatever integer type the caller has.
    """
    if _config.DISABLE_JIT:
        return function
    kinds = function.__annotations__.items()
    integers = {name for name, kind in kinds if kind == "int" and name != "return"}
    return cast(F, make_helper(function, integers))


def kernel(function: F) -> F:
    """Compile a function at its first call, and keep it on disk where that is possible."""
    if _config.DISABLE_JIT:
        return function
    KERNELS.append(dispatcher := make_kernel(function))
    return cast(F, dispatcher)


def cache_folder() -> str | None:
    """The folder that the kernels are kept under, or ``None`` if one of them cannot be kept."""
    folders = [getattr(getattr(each, "stats", None), "cache_path", "") for each in KERNELS]
    return os.path.commonpath(folders) if folders and all(folders) else None
