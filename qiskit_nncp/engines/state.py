"""The state of a route, and the only functions that read or change its progress.

A state is a layout and a *progress*: one cursor for each wire, and then a mask of bits. A cursor is
its wire's first slot plus the gates done on it, so it lies in the group that is under way. The bits
say which gates of that group are the ones done. They are all 0 again when the group ends, so equal
states have equal arrays, and without commutation the mask is never touched.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.jit import helper


def no_progress(wires: Wires) -> Indices:
    """The progress before any gate."""
    return indices(np.concatenate([wires.first, np.zeros(wires.mask_words, np.uint32)]))


def room_for_pending(wires: Wires) -> Indices:
    """An array that is large enough for :func:`run_gates` to keep its wires in."""
    return np.empty(2 * len(wires.pairs) + len(wires.links) + len(wires.first) + 2, np.uint32)


@helper
def is_done(wires: Wires, progress: Indices, qubit: int, slot: int) -> bool:
    """Whether the gate in a slot of ``qubit`` has run."""
    entry, cursor = wires.slots[slot], progress[qubit]
    if cursor <= entry.start:
        return False
    return cursor >= entry.end or progress[entry.bit >> 5] >> (entry.bit & 31) & 1 == 1


@helper
def is_ready(wires: Wires, progress: Indices, qubit: int, slot: int) -> bool:
    """Whether the gate in a slot of the current group of ``qubit`` can be the next to run."""
    entry = wires.slots[slot]
    if progress[entry.partner] < entry.twin_start or is_done(wires, progress, qubit, slot):
        return False
    for _ in range(2 if len(wires.links) else 0):
        if progress[qubit] == entry.start:  # A group that has begun has done its waiting.
            for index in range(entry.waits_from, entry.waits_to):
                if progress[wires.links[index].qubit] < wires.links[index].end:
                    return False
        qubit, entry = entry.partner, wires.slots[entry.twin]
    return True


@helper
def shift_wire(wires: Wires, progress: Indices, qubit: int, slot: int, step: int) -> None:
    """Mark a slot as done, with ``step`` 1, or take that back, with -1."""
    entry, before = wires.slots[slot], progress[qubit]
    progress[qubit] += step
    if entry.end > entry.start + 1:
        progress[entry.bit >> 5] ^= 1 << (entry.bit & 31)
        if max(before, progress[qubit]) == entry.end:
            for other in range(entry.start, entry.end):
                bit = wires.slots[other].bit
                progress[bit >> 5] ^= 1 << (bit & 31)


@helper
def shift_gate(wires: Wires, progress: Indices, gate: int, step: int) -> None:
    """Apply a ready gate, with ``step`` 1, or undo one that nothing has followed, with -1."""
    for end in range(2):
        shift_wire(wires, progress, wires.pairs[gate, end], wires.slots_of[gate, end], step)


@helper
def run_gates(
    wires: Wires,
    distance: NDArray[np.int16],
    location: Indices,
    progress: Indices,
    pending: Indices,
    count: int,
    trail: Indices,
    top: int,
    haste: int,
) -> int:
    """Run each gate on neighbours that has at least ``haste``, and each that this makes ready.

    Only the wires ``pending[:count]`` are looked at first; a ``count`` of -1 means all. The gates
    that ran are appended to ``trail[:top]``, and its new length is returned.
    """
    if count < 0:
        count = len(wires.first)
        for qubit in range(count):
            pending[qubit] = qubit
    head = 0
    while head < count:
        qubit = pending[head]
        head += 1
        group = wires.slots[progress[qubit]]
        for slot in range(group.start, group.end):
            entry = wires.slots[slot]
            if distance[location[qubit], location[entry.partner]] != 1 or entry.haste < haste:
                continue
            if not is_ready(wires, progress, qubit, slot):
                continue
            shift_gate(wires, progress, entry.gate, 1)
            trail[top] = entry.gate
            top += 1
            for end in range(2):
                wire, own = (
                    wires.pairs[entry.gate, end],
                    wires.slots[wires.slots_of[entry.gate, end]],
                )
                if progress[wire] == own.end:
                    pending[count] = wire
                    count += 1
                    for index in range(own.frees_from, own.frees_to):
                        pending[count] = wires.links[index].qubit
                        count += 1
    return top
