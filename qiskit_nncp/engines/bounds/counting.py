"""The counting bound, on how often pairs of qubits have to become neighbours.

A layout joins a limited number of pairs, each SWAP a limited number of new pairs, and a bridge
serves one pair.
"""

from __future__ import annotations

import math
from bisect import insort
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import rustworkx as rx

from qiskit_nncp.engines.bounds.cycles import least_girth
from qiskit_nncp.engines.data.dependencies import group_starts
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import HANDOVERS, PAGING
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.symmetry.lattices import enclosing_torus

MOST_WIDTH = 256
"""The most qubits for the handover bound, which takes tables of all pairs of qubits."""

WORTH_A_TORUS = 16
"""The fewest qubits for which a torus bounds the edges clearly better than Euler's formula."""


def counting_bound(instance: Instance) -> int:
    """Return a lower bound on the number of SWAPs, mirrors and bridges."""
    coupling, dag, gate_graph = instance.coupling, instance.dag, instance.gate_graph
    degree, room = max(map(len, coupling.neighbours)), most_edges(coupling, instance.width)
    per_swap = max(max(map(sum, _sides(coupling))), 1)
    arrivals = [len(partners) for partners in gate_graph.neighbours]
    for qubit in range(instance.width):
        if arrivals[qubit] > degree and instance.obeys(PAGING):
            wire = dag.slots["partner"][dag.first[qubit] : dag.sentinel[qubit]]
            arrivals[qubit] = fewest_arrivals(wire.tolist(), degree)
    is_odd = not rx.is_bipartite(gate_graph.to_rustworkx())
    return max(
        math.ceil((sum(arrivals) / 2 - room) / per_swap),
        math.ceil((max(arrivals) - degree) / max(degree - 1, 1)),
        int(is_odd and rx.is_bipartite(coupling.to_rustworkx())),
        handover_bound(instance),
    )


@lru_cache(maxsize=8)
def _sides(coupling: CouplingGraph) -> frozenset[tuple[int, int]]:
    """Return the numbers of neighbours that a SWAP hands over, at the two ends of each edge."""
    near = [set(around) for around in coupling.neighbours]
    shared = ((x, y, len(near[x] & near[y]) + 1) for x, y in coupling.edges)
    return frozenset((len(near[x]) - both, len(near[y]) - both) for x, y, both in shared)


@lru_cache(maxsize=32)
def most_edges(coupling: CouplingGraph, count: int) -> int:
    """Return an upper bound on the edges among any ``count`` locations."""
    ends = np.array(coupling.edges)
    degrees = np.bincount(ends.ravel(), minlength=coupling.size)
    most = min(len(ends), int(np.sort(degrees)[::-1][:count].sum()) // 2)
    # However each edge is shared out between its two ends, a set owns all of each edge inside it.
    shares = degrees[ends[:, ::-1]] / degrees[ends].sum(axis=1, keepdims=True)
    owned = np.sort(np.bincount(ends.ravel(), shares.ravel()))[::-1]
    most = min(most, math.floor(owned[:count].sum() + 1e-6))
    if (girth := least_girth(coupling)) > 3 and rx.is_planar(coupling.to_rustworkx()):
        # Euler's formula applies, since no face has fewer sides than the girth.
        most = min(most, max(count - 1, girth * (count - 2) // (girth - 2)))
    torus = enclosing_torus(coupling) if degrees.max() == 4 and count >= WORTH_A_TORUS else None
    if torus and 2 * count <= torus.coupling.size:
        # On a square torus each row and column that is used lacks an edge, unless it is full.
        lacking = min(math.isqrt(4 * count - 1) + 1, math.isqrt(torus.coupling.size))
        most = min(most, 2 * count - lacking)
    return most


def handover_bound(instance: Instance) -> int:
    """Bound the moves by counting when each pair with a gate begins and ceases to be neighbours.

    A SWAP of a and b hands each neighbour u of a over to b, which is one end and one beginning.
    Both count only if u has a gate with a and later one with b, and then only in one SWAP.
    """
    coupling, dag, width = instance.coupling, instance.dag, instance.width
    wanted = 2 * (len(instance.gate_graph.edges) - most_edges(coupling, width))
    if wanted <= 0 or width > MOST_WIDTH:
        return 0
    turn = group_starts(dag).astype(np.int64) * instance.obeys(HANDOVERS)
    first, last = np.full((width, width), 2**40), np.full((width, width), -1)
    np.minimum.at(first, (dag.pairs, dag.pairs[:, ::-1]), turn)
    np.maximum.at(last, (dag.pairs, dag.pairs[:, ::-1]), turn)
    one_way, in_all = np.zeros((2, width, width), np.int64)
    for early, late in zip(first, last, strict=True):
        can_pass = early[:, None] <= late
        one_way += can_pass
        in_all += can_pass | can_pass.T
    sides, at_once = _sides(coupling), np.zeros_like(one_way)
    for own, other in sides:
        at_once = np.maximum(at_once, np.minimum(one_way, own) + np.minimum(one_way.T, other))
    at_once = np.triu(np.maximum(at_once, at_once.T), 1)
    in_all, at_once = in_all[at_once > 0], at_once[at_once > 0]
    extras = np.sort(np.append(np.repeat(at_once, in_all // at_once), in_all % at_once))[::-1]
    base = max(max(map(sum, sides)), 2)  # A bridge counts for both ends.
    totals = np.append(0, np.cumsum(base + extras))
    moves = int(np.searchsorted(totals, wanted))
    return moves if moves < len(totals) else len(extras) - (int(totals[-1]) - wanted) // base


def fewest_arrivals(partners: Sequence[int], room: int) -> int:
    """Return how often a partner must come next to a qubit that has ``room`` for that many.

    This is paging, so Belady's rule is optimal: the partner that is needed last is evicted.
    """
    needed_again = [len(partners)] * len(partners)
    seen_at: dict[int, int] = {}
    for turn, partner in enumerate(partners):
        if partner in seen_at:
            needed_again[seen_at[partner]] = turn
        seen_at[partner] = turn
    present: list[int] = []  # The turn at which each neighbour is next needed, in order.
    arrivals = 0
    for turn, again in enumerate(needed_again):
        if present and present[0] == turn:
            del present[0]
        else:
            arrivals += 1
            del present[room - 1 :]
        insort(present, again)
    return arrivals
