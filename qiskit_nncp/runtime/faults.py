"""Telling a fault of this package from what another library raises for bad input."""

from __future__ import annotations

from traceback import walk_tb


def is_our_fault(error: BaseException) -> bool:
    """Whether one of Python's built-in errors, such as a TypeError, arose in this package's code.

    Qiskit's readers and writers raise the same types for bad input, and call back into this
    package, so only the place tells the two apart. The package refuses input with its own types.
    An input that is too large or too deep may strike anywhere, and is no fault.
    """
    is_too_large = isinstance(error, OverflowError | MemoryError | RecursionError)
    if is_too_large or type(error).__module__ != "builtins":
        return False
    modules = [frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__)]
    return bool(modules) and modules[-1].startswith("qiskit_nncp.")
