"""The array types that all kernels share: indices, and layouts."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.runtime.jit import helper

Indices = NDArray[np.uint32]
"""Indices are unsigned, which spares compiled code the check for negative ones."""

# Casts for compiled code, where mixing the two kinds in arithmetic would give a float.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)


def indices(values: object) -> Indices:
    """Return a new array of the one type that kernels take indices in."""
    return np.array(values, np.uint32, order="C")


def record(kind: type, *names: str) -> np.dtype[np.void]:
    """Return the type of a record whose fields are all of one kind."""
    return np.dtype([(name, kind) for name in names], align=True)


def pairs_in(rows: Indices) -> list[tuple[int, int]]:
    """Return the rows of a two-column array as plain integers."""
    return list(zip(*rows.T.tolist(), strict=True))


@helper
def exchange(location: Indices, qubit_at: Indices, x: int, y: int) -> None:
    """Swap what is on ``x`` and ``y``. A vacant location holds the qubit numbered last."""
    a, b = qubit_at[x], qubit_at[y]
    qubit_at[x], qubit_at[y] = b, a
    location[a], location[b] = y, x


@helper
def wrapped(total: int, a: int, b: int) -> int:
    """``total + a * b``, modulo 2**64. The compiler takes it that signed numbers never overflow."""
    return signed(unsigned(total) + unsigned(a) * unsigned(b))


@helper
def hash_to(key: NDArray[np.int64], words: int, size: int) -> int:
    """Hash the first ``words`` of ``key`` to a number below ``size``."""
    mixed = 0
    for word in range(words):
        mixed = wrapped(0, mixed ^ key[word], 0x2545F4914F6CDD1D)
        mixed ^= (mixed >> 32) & 0xFFFFFFFF
    return ((mixed & 0x7FFFFFFF) * size) >> 31


@helper
def draw(state: int, size: int) -> tuple[int, int]:
    """Step a linear congruential generator, and return it with a number below ``size``."""
    state = wrapped(1442695040888963407, state, 6364136223846793005)
    return state, (((state >> 33) & 0x7FFFFFFF) * size) >> 31
