"""Symmetry that a device almost has: that of the lattice which it is cut from.

A heavy-hex chip has two automorphisms at most, yet a small circuit meets the same neighbourhood in
hundreds of places. A torus of that lattice has them all as true automorphisms. If the device is a
subgraph of the torus, every route on the device is one on the torus, so a lower bound there holds
here. Whether it is one is never assumed: an embedding has to be found.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np
import rustworkx as rx

from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.embedding import find_embedding
from qiskit_nncp.runtime.budget import MILLISECOND
from qiskit_nncp.symmetry.ears import ear_order, shortest_cycle
from qiskit_nncp.symmetry.views import Views, index_views, views_of

MAX_TORUS_SIZE = 6000
"""Its table of distances then takes 72 MB."""

MOST_GROWTH, SPARE_LOCATIONS = 3, 500
"""A torus may be so much larger than the device. A long, narrow one needs the room."""

MAX_VF2_STEPS = 30_000
HEAVY_HEXAGON = 12


class Torus(NamedTuple):
    """A lattice with opposite sides joined, and its automorphisms."""

    coupling: CouplingGraph
    views: Views


def torus_work(coupling: CouplingGraph) -> int:
    """The cost of finding a device's torus and the distances on the torus."""
    return 10 * MILLISECOND + 40 * coupling.size**2


def torus_fits(coupling: CouplingGraph, max_memory: int) -> bool:
    """Whether there is memory to work those distances out. Up to 650 locations there always is."""
    return 20 * coupling.size**2 <= max(max_memory, 2**23)


@lru_cache(maxsize=4)
def enclosing_torus(coupling: CouplingGraph) -> Torus | None:
    """Return a square, hexagonal or heavy-hex torus that ``coupling`` is a subgraph of."""
    degrees = [len(neighbours) for neighbours in coupling.neighbours]
    if len(coupling.edges) < coupling.size or max(degrees) not in (3, 4):
        return None
    if not rx.is_bipartite(coupling.to_rustworkx()):
        return None
    cycle = shortest_cycle(coupling)
    by_ears = cache(lambda: coupling.subgraph(ear_order(coupling, cycle)))
    for torus in _candidates(coupling, degrees, len(cycle)):
        if find_embedding(coupling, torus.coupling, 2 * coupling.size):  # It need not go back.
            return torus
        if find_embedding(by_ears(), torus.coupling, MAX_VF2_STEPS, in_order=True):
            return torus
    return None


def _candidates(coupling: CouplingGraph, degrees: list[int], girth: int) -> Iterator[Torus]:
    if max(degrees) == 4:
        yield from (_square(side + side % 2) for side in _sides(coupling.size, 1))
    elif any(degrees[x] == degrees[y] == 3 for x, y in coupling.edges):
        yield from map(_hexagonal, _sides(coupling.size, 2))
    else:
        if girth >= HEAVY_HEXAGON:
            yield from map(_heavy_hex, _sides(coupling.size, 5))
        sizes = ((d, (5 * d * d - 2 * d - 1) // 2) for d in count(3, 2))
        distance = next(d for d, size in sizes if size >= coupling.size)
        if coupling.size <= MAX_TORUS_SIZE:
            yield from map(_heavy_hex_code, (distance, distance + 2))  # It may have lost qubits.


def _sides(size: int, cell: int) -> Iterator[int]:
    """The sides to try for a device of this size, in cells of so many locations."""
    side = math.isqrt(size // cell) + 3
    while cell * side * side <= min(MOST_GROWTH * size + SPARE_LOCATIONS, MAX_TORUS_SIZE):
        yield side
        side += 2 + side // 4


def _heavy_hex_code(distance: int) -> Torus:
    """The graph of ``CouplingMap.from_heavy_hex``, with one more row to join its top and bottom.

    Its outermost rungs stand one column further in than the lattice has them, which makes cycles of
    10 that no heavy-hex torus holds. So the left and right sides stay, and only rows are alike::

        o-o-o-o-o-o-o-o-o
        o     o       o
        o-o-o-o-o-o-o-o-o
          o       o     o
    """
    rows, columns = distance + 1, 2 * distance - 1
    edges = [(x, x + 1) for x in range(rows * columns) if (x + 1) % columns]
    rung = rows * columns
    for row in range(rows):
        for column in np.arange(2 * (row % 2) - 1, columns + 1, 4).clip(0, columns - 1).tolist():
            edges += [(row * columns + column, rung), ((row + 1) % rows * columns + column, rung)]
            rung += 1
    coupling = CouplingGraph.of_pairs(rung, edges)
    return Torus(coupling, views_of(coupling))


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
    """Join points one step apart, modulo ``span``, and list every turn and mirror."""
    at = np.array(points).T
    number = np.full((span, span), -1)
    number[at[0], at[1]] = np.arange(len(points))
    edges = [
        (start, end)
        for dx, dy in steps
        for start, end in enumerate(number[(at[0] + dx) % span, (at[1] + dy) % span].tolist())
        if end >= 0
    ]
    turns = [at]
    while not np.array_equal(turned := np.array(turn) @ turns[-1] % span, at):
        turns.append(turned)
    images = np.array([view for turned in turns for view in (turned, turned[::-1])])
    shifts = (images % period - images) % span  # Into the first cell.
    # On a sheet of two by two copies, a shift is one addition and never has to wrap.
    flat = np.array([2 * span, 1])
    views = index_views(flat @ images, flat @ shifts, np.tile(number, (2, 2)).ravel().clip(0))
    return Torus(CouplingGraph.of_pairs(len(points), edges), views)
