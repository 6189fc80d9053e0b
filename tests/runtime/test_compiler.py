"""The short way through the compiler, against numba's own."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numba
import numpy as np

from qiskit_nncp.runtime.compiler.pipeline import compile_kernel
from qiskit_nncp.runtime.private_jit import make_helper

ROW = np.dtype([("small", np.uint32), ("rank", np.float64), ("flag", np.bool_)], align=True)


class Bundle(NamedTuple):
    cube: np.ndarray
    indices: np.ndarray
    rows: np.ndarray
    strided: np.ndarray
    scale: int


@partial(make_helper, integers={"a"})
def _mix(bundle: Bundle, a: int, b: np.uint32, is_up: bool):
    a += 1  # An argument that changes needs its slot.
    pair = a, bundle.rows[-1].rank
    if is_up:
        return max(a, b, bundle.cube[1, -1, b]), min(pair[1], pair[0])
    return min(a, b) - len(bundle.cube) // -2, max(pair[-1], b)


def medley(bundle, results):
    """Everything that is spelled differently, on mixed types and with negative indices."""
    cube, rows, total = bundle.cube, bundle.rows, 0
    for step in range(len(results) - 1, -1, -1):
        index, value = bundle.indices[step], cube[step % 2, -1 - step % 3, step % 4]
        whole, part = _mix(bundle, value, index, value in (step, -1, 2))
        cube[-1, index % 3, -1 - step % 4] = whole * 20_000 + value  # It overflows.
        rows[step % 3] = rows[-1 - index % 3]
        rows[step % 3].small -= whole
        rows[-2].rank, rows[0].flag = part / 3 - value * value % 7, value not in (0, 1)
        bundle.strided[step % 2, 1] += cube[1][2][3] >> 1
        for inner in range(value, index):  # Often empty, or backwards.
            total += inner
        for inner in range(index):
            total ^= inner
        total = total * bundle.scale ^ rows[1].small
        results[step] = total % 1000 + part + _mix(bundle, 3, index, False)[0]
    return total


def arguments(seed):
    rng = np.random.default_rng(seed)
    cube, indices = rng.integers(-3, 4, (2, 3, 4), np.int16), rng.integers(0, 4, 20, np.uint32)
    rows = np.zeros(3, ROW)
    rows["rank"] = rng.normal(size=3)
    return Bundle(cube, indices, rows, np.ones((2, 4))[:, ::2], 2**40 + 1), np.zeros(20)


def test_both_ways_give_the_same_results():
    long_way = numba.njit(error_model="numpy", _nrt=False)(medley)
    kinds = tuple(map(numba.typeof, arguments(0)))
    short_way = compile_kernel(long_way, kinds).entry_point
    for seed in range(200):
        ours, theirs = arguments(seed), arguments(seed)
        assert short_way(*ours) == long_way(*theirs)
        for array, expected in zip((*ours[0], ours[1]), (*theirs[0], theirs[1]), strict=True):
            assert np.array_equal(array, expected)
