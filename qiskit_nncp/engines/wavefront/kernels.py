"""The wavefront's inner loops, which compute one level of the quotient graph from the last."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import RUN_PLAIN_NOW, DependencyGraph
from qiskit_nncp.engines.data.state import run_gates
from qiskit_nncp.runtime.arrays import Indices, signed
from qiskit_nncp.runtime.jit import helper, kernel

Levels = NDArray[np.unsignedinteger]
"""``levels[c, u]`` is one more than the most gates done on ending in orbit ``u``, or else 0."""


class Layer(NamedTuple):
    """The quotient graph and the gates, for the sequence order.

    Attributes:
        location, neighbours: The arrays of these names in ``Quotient``.
        distance: The device's distances.
        pairs: The two qubits of each gate.
        is_complete: Whether every two orbits are neighbours, as on a star.
    """

    location: NDArray[np.uint16]
    neighbours: Indices
    distance: NDArray[np.int16]
    pairs: Indices
    is_complete: bool


@helper
def _complies(layer: Layer, orbit: int, gate: int) -> bool:
    x, y = layer.location[orbit, layer.pairs[gate, 0]], layer.location[orbit, layer.pairs[gate, 1]]
    return layer.distance[x, y] == 1


@kernel
def sweep(layer: Layer, levels: Levels, start: int, stop: int) -> int:
    """Fill the entries ``start:stop`` of the flattened levels. Return a finished entry, or -1.

    Row 0 has no row before it, so its entries are only advanced.
    """
    orbits, gates = levels.shape[1], len(layer.pairs)
    for level in range(start // orbits, (stop - 1) // orbits + 1):
        before, now = levels[max(level - 1, 0)], levels[level]
        furthest = before[0]
        for orbit in range(orbits if layer.is_complete else 0):
            furthest = max(furthest, before[orbit])
        for orbit in range(max(start - level * orbits, 0), min(stop - level * orbits, orbits)):
            best = furthest if layer.is_complete and level else before[orbit]
            for edge in range(0 if layer.is_complete or not level else layer.neighbours.shape[1]):
                best = max(best, before[layer.neighbours[orbit, edge]])
            reached = signed(best)
            while 0 < reached <= gates and _complies(layer, orbit, reached - 1):
                reached += 1
            now[orbit] = reached
            if reached > gates:
                return level * orbits + orbit
    return -1


@kernel
def trace_back(layer: Layer, levels: Levels, path: Indices, done: int) -> int:
    """Fill ``path`` backwards from its last orbit, in which ``done`` gates are done.

    Returns the number of gates that must be done on leaving the path's first orbit.
    """
    for level in range(len(path) - 1, 0, -1):
        orbit = path[level]
        while done > 0 and _complies(layer, orbit, done - 1):
            done -= 1
        edge = 0
        while levels[level - 1, layer.neighbours[orbit, edge]] <= done:
            edge += 1
        path[level - 1] = layer.neighbours[orbit, edge]
    return done


NONE = 2**32 - 1
LABEL = np.dtype([(name, np.uint32) for name in ("orbit", "parent", "next", "done")], align=True)


class ParetoLabels(NamedTuple):
    """The labels for DAG order, each of which is a way to end in an orbit with its own progress.

    Attributes:
        labels: The labels in order of cost. ``next`` links the undominated labels of an orbit, and
            ``done`` is the number of gates done, or ``NONE`` once a label of equal cost dominates.
        cursors: The progress of each label.
        first: The head of each orbit's list.
        location, pending, trail: Room for the arguments of `run_gates`.
    """

    labels: NDArray[np.void]
    cursors: Indices
    first: Indices
    location: Indices
    pending: Indices
    trail: Indices


@helper
def _covers(cursors: Indices, ahead: int, behind: int) -> bool:
    qubit = 0
    while qubit < cursors.shape[1] and cursors[ahead, qubit] >= cursors[behind, qubit]:
        qubit += 1
    return qubit == cursors.shape[1]


@helper
def _offer(
    dag: DependencyGraph,
    layer: Layer,
    front: ParetoLabels,
    parent: int,
    orbit: int,
    new: int,
    level: int,
) -> tuple[bool, int]:
    """Extend label ``parent`` into ``orbit`` as label ``new``. Return if it is kept, and the work.

    A label *dominates* another if it is ahead on every wire, in the same orbit at no greater cost.
    ``level`` is the first label with the cost of the new label.
    """
    labels, cursors, width = front.labels, front.cursors, front.cursors.shape[1]
    other, work = front.first[orbit], 30
    while other != NONE:
        if labels[other].done >= labels[parent].done and _covers(cursors, other, parent):
            return False, work
        other, work = labels[other].next, work + 10 + width // 2
    for qubit in range(width):
        cursors[new, qubit] = cursors[parent, qubit]
        front.location[qubit] = layer.location[orbit, qubit]
    top = run_gates(
        dag,
        layer.distance,
        front.location,
        cursors[new],
        front.pending,
        -1,
        front.trail,
        0,
        RUN_PLAIN_NOW,
    )
    label = labels[new]
    label.orbit, label.parent, label.done = orbit, parent, labels[parent].done + top
    other, label.next = front.first[orbit], NONE
    while other != NONE:
        following = labels[other].next
        if not _covers(cursors, new, other):
            labels[other].next, label.next = label.next, other
        elif other >= level:
            labels[other].done = NONE
        other = following
    front.first[orbit] = new
    return True, 2 * work + 10 * width


@kernel
def extend_labels(
    dag: DependencyGraph,
    layer: Layer,
    front: ParetoLabels,
    targets: Indices,
    span: Indices,
    work: int,
) -> tuple[int, int]:
    """Extend labels by one SWAP each, in order, for about ``work`` units.

    ``span`` holds the next label to extend, the first label of the level being made, the number of
    labels, and the levels that are complete. Label 0 is the source, and leads to the orbits
    ``targets``; it stops after those. Returns the work done, and a label that has run every gate
    or 0.
    """
    spent = 0
    while span[0] < span[1] and spent < work:
        parent = span[0]
        orbits = layer.neighbours[front.labels[parent].orbit] if parent else targets
        if span[2] + len(orbits) > len(front.labels):
            break
        for orbit in orbits[: 0 if front.labels[parent].done == NONE else len(orbits)]:
            kept, cost = _offer(dag, layer, front, parent, orbit, span[2], span[1])
            spent += cost
            if kept and front.labels[span[2]].done == len(layer.pairs):
                return spent, signed(span[2])
            span[2] += kept
        span[0] += 1
        if parent and span[0] == span[1]:
            span[1], span[3] = span[2], span[3] + 1
    return spent, 0
