"""Symmetry that a device almost has: that of the lattice which it is cut from.

A heavy-hex chip has two automorphisms at most, yet a small circuit meets the same neighbourhood in
hundreds of places. A torus of that lattice has them all as true automorphisms. If the device is a
subgraph of the torus, every route on the device is one on the torus, so a lower bound there holds
here.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray

from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.embedding import find_embedding

MAX_TORUS_SIZE = 750
MAX_VF2_STEPS = 20_000


class Torus(NamedTuple):
    """A lattice with its opposite sides joined, and its automorphisms, one a row."""

    coupling: CouplingGraph
    automorphisms: NDArray[np.int16]


@lru_cache(maxsize=4)
def enclosing_torus(coupling: CouplingGraph) -> Torus | None:
    """Return a square, hexagonal or heavy-hex torus that ``coupling`` is a subgraph of."""
    degrees = [len(neighbours) for neighbours in coupling.neighbours]
    if len(coupling.edges) < coupling.size or max(degrees) not in (3, 4):
        return None
    if not rx.is_bipartite(coupling.to_rustworkx()):
        return None
    build: Callable[[int], Torus]
    if max(degrees) == 4:
        build, cell = _square, 1
    elif any(degrees[x] == degrees[y] == 3 for x, y in coupling.edges):
        build, cell = _hexagonal, 2
    else:
        build, cell = _heavy_hex, 5
    side = math.isqrt(coupling.size // cell) + 3
    while cell * side * side <= MAX_TORUS_SIZE:
        torus = build(side + side % 2 if build is _square else side)
        if find_embedding(coupling, torus.coupling, MAX_VF2_STEPS) is not None:
            return torus
        side += 2 + side // 4
    return None


def _square(side: int) -> Torus:
    points = [(x, y) for x in range(side) for y in range(side)]
    return _torus(points, side, 1, [(1, 0), (0, 1)], turn=[[0, -1], [1, 0]])


def _hexagonal(side: int, scale: int = 1) -> Torus:
    """Corners of hexagons whose centres are at multiples of 3, on axes 60 degrees apart."""
    cell = [(scale, scale), (2 * scale, 2 * scale)]
    if scale == 2:  # The middles of the edges.
        cell += [(3, 3), (0, 3), (3, 0)]
    period = 3 * scale
    points = [
        (period * i + x, period * j + y) for i in range(side) for j in range(side) for x, y in cell
    ]
    return _torus(points, period * side, period, [(1, 1), (-2, 1), (1, -2)], turn=[[0, -1], [1, 1]])


def _heavy_hex(side: int) -> Torus:
    return _hexagonal(side, scale=2)


def _torus(
    points: list[tuple[int, int]],
    span: int,
    period: int,
    steps: list[tuple[int, int]],
    turn: list[list[int]],
) -> Torus:
    """Join points one step apart, modulo ``span``, and list every turn, mirror and shift."""
    at = np.array(points).T
    number = np.full((span, span), -1, np.int16)
    number[at[0], at[1]] = np.arange(len(points))
    edges = [
        (start, end)
        for dx, dy in steps
        for start, end in enumerate(number[(at[0] + dx) % span, (at[1] + dy) % span].tolist())
        if end >= 0
    ]
    views = [at]
    while not np.array_equal(turned := np.array(turn) @ views[-1] % span, at):
        views.append(turned)
    shifts = np.arange(0, span, period)
    wrapped = np.tile(number, (2, 2))
    maps = [
        wrapped[x + shifts[:, None, None], y + shifts[None, :, None]].reshape(-1, len(points))
        for view in views
        for x, y in (view, view[::-1])
    ]
    return Torus(CouplingGraph.from_edges(edges, len(points)), np.concatenate(maps))
