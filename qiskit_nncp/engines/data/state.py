"""The state of a route, and the only functions that read or change its progress.

A state is a layout and a *progress*: one cursor for each wire, and then a mask of bits. A cursor is
its wire's first slot plus the gates done on it, so it lies in the group that is under way. The bits
say which gates of that group are the ones done. They are all 0 again when the group ends, so equal
states have equal arrays, and without commutation the mask is never touched.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.jit import helper


def no_progress(dag: DependencyGraph) -> Indices:
    """Return the progress before any gate."""
    return indices(np.concatenate([dag.first, np.zeros(dag.mask_words, np.uint32)]))


def room_for_pending(dag: DependencyGraph) -> Indices:
    """Return an array that is large enough for the queue of wires in :func:`run_gates`."""
    return np.empty(2 * len(dag.pairs) + len(dag.links) + len(dag.first) + 2, np.uint32)


@helper
def is_done(dag: DependencyGraph, progress: Indices, qubit: int, slot: int) -> bool:
    """Return whether the gate in a slot of ``qubit`` has run."""
    entry, cursor = dag.slots[slot], progress[qubit]
    if cursor <= entry.start:
        return False
    return cursor >= entry.end or progress[entry.bit >> 5] >> (entry.bit & 31) & 1 == 1


@helper
def is_ready(dag: DependencyGraph, progress: Indices, qubit: int, slot: int) -> bool:
    """Return whether the gate in a slot of the current group of ``qubit`` can run next."""
    entry = dag.slots[slot]
    if progress[entry.partner] < entry.partner_start or is_done(dag, progress, qubit, slot):
        return False
    for _ in range(2 if len(dag.links) else 0):
        if progress[qubit] == entry.start:  # A group that has begun has done its waiting.
            for index in range(entry.waits_from, entry.waits_to):
                if progress[dag.links[index].qubit] < dag.links[index].end:
                    return False
        qubit, entry = entry.partner, dag.slots[entry.partner_slot]
    return True


@helper
def shift_wire(dag: DependencyGraph, progress: Indices, qubit: int, slot: int, step: int) -> None:
    """Mark a slot as done if ``step`` is 1, or as not done if ``step`` is -1."""
    entry, before = dag.slots[slot], progress[qubit]
    progress[qubit] += step
    if entry.end > entry.start + 1:
        progress[entry.bit >> 5] ^= 1 << (entry.bit & 31)
        if max(before, progress[qubit]) == entry.end:
            for other in range(entry.start, entry.end):
                bit = dag.slots[other].bit
                progress[bit >> 5] ^= 1 << (bit & 31)


@helper
def shift_gate(dag: DependencyGraph, progress: Indices, gate: int, step: int) -> None:
    """Run a ready gate if ``step`` is 1, or undo a gate that nothing has followed if it is -1."""
    for end in range(2):
        shift_wire(dag, progress, dag.pairs[gate, end], dag.slots_of[gate, end], step)


@helper
def run_gates(
    dag: DependencyGraph,
    distance: NDArray[np.int16],
    location: Indices,
    progress: Indices,
    pending: Indices,
    count: int,
    trail: Indices,
    top: int,
    eagerness: int,
) -> int:
    """Run every gate that is or becomes ready on neighbours and has at least ``eagerness``.

    Only the wires ``pending[:count]`` are looked at first; a ``count`` of -1 means all. The gates
    that ran are appended to ``trail[:top]``, and its new length is returned.
    """
    if count < 0:
        count = len(dag.first)
        for qubit in range(count):
            pending[qubit] = qubit
    head = 0
    while head < count:
        qubit = pending[head]
        head += 1
        group = dag.slots[progress[qubit]]
        for slot in range(group.start, group.end):
            entry = dag.slots[slot]
            apart = distance[location[qubit], location[entry.partner]]
            if apart != 1 or entry.eagerness < eagerness:
                continue
            if not is_ready(dag, progress, qubit, slot):
                continue
            shift_gate(dag, progress, entry.gate, 1)
            trail[top] = entry.gate
            top += 1
            for end in range(2):
                wire, own = dag.pairs[entry.gate, end], dag.slots[dag.slots_of[entry.gate, end]]
                if progress[wire] == own.end:
                    pending[count] = wire
                    count += 1
                    for index in range(own.waiters_from, own.waiters_to):
                        pending[count] = dag.links[index].qubit
                        count += 1
    return top
