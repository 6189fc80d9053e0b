"""The gates of a circuit as flat arrays, and the rule that runs them.

Each qubit has a wire: a run of slots, one for each of its gates, and then a closing slot. Progress
is one cursor per qubit, at the slot of its next gate. For the gates (0,1), (1,2), (0,2)::

    qubit      0         1         2
    slot       0  1  2   3  4  5   6  7  8
    gate       0  2  -   0  1  -   1  2  -
    partner    1  2  -   0  2  -   1  0  -
    twin       3  7  -   0  6  -   4  1  -      the same gate's slot on the partner's wire

The cursors start at (0, 3, 6) and finish at (2, 5, 8). A gate is next on both wires when the
partner's cursor is at the twin slot. Barriers, classical bits and the sequence order add further
gates that it waits for.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.bulk import in_bulk
from qiskit_nncp.runtime.jit import helper


class Wires(NamedTuple):
    """The gates, numbered in a valid order.

    Attributes:
        pairs: The two qubits of each gate.
        slots: The two slots of each gate.
        repeats: How many gates of the input each gate stands for.
        first: The first slot of each qubit's wire.
        closing: The closing slot of each qubit's wire.
        gate: The gate in each slot. In a closing slot, the number of gates.
        partner: The other qubit of the gate in each slot. In a closing slot, the qubit itself.
        twin: The other slot of the gate in each slot. In a closing slot, one past it.
        waits_from, waits_for: Gate ``g`` also waits for the gates
            ``waits_for[waits_from[g]:waits_from[g + 1]]``.
        frees_from, frees: The same relation, seen from the earlier gate.
    """

    pairs: Indices
    slots: Indices
    repeats: Indices
    first: Indices
    closing: Indices
    gate: Indices
    partner: Indices
    twin: Indices
    waits_from: Indices
    waits_for: Indices
    frees_from: Indices
    frees: Indices


@in_bulk()
def wires_of(problem: Problem, qubits: Sequence[int], order: str) -> Wires:
    """Keep the gates alone, with the order that other operations impose on them.

    A gate that repeats the one before it on both its qubits, and waits for nothing new, is dropped:
    it can always run right after that one.
    """
    number = {qubit: index for index, qubit in enumerate(qubits)}
    nothing: frozenset[int] = frozenset()
    last_gate = [-1] * problem.num_qubits
    behind: dict[int, frozenset[int]] = {}  # By wire: other gates that its next operation follows.
    pairs: list[Pair] = []
    repeats: list[int] = []
    waits: list[frozenset[int]] = []
    for held, classical, pair in problem.operations:
        if pair is None and len(held) + len(classical) < 2:
            continue
        earlier, wires = nothing, []
        if behind or pair is None or classical or len(held) > 2:
            wires = [*held, *(~wire for wire in classical)]
            earlier = nothing.union(*{behind.pop(wire, nothing) for wire in wires})
            earlier = earlier.union([last_gate[q] for q in held if last_gate[q] >= 0])
        if pair is None:
            behind.update(dict.fromkeys(wires, _latest(earlier, pairs)))
            continue
        a, b = pair
        on_a, on_b, gate = last_gate[a], last_gate[b], len(pairs)
        if order == "sequence":
            earlier = nothing if gate - 1 in (on_a, on_b) else frozenset((gate - 1,))
        elif earlier:
            earlier = earlier.difference((on_a, on_b))
        if on_a == on_b >= 0 and earlier <= (nothing if order == "sequence" else waits[on_a]):
            gate = on_a
            repeats[gate] += 1
        else:
            pairs.append((number[a], number[b]))
            repeats.append(1)
            waits.append(earlier)
        last_gate[a] = last_gate[b] = gate
        if len(wires) > 2:
            others = (wire for wire in wires if wire not in pair)
            behind.update(dict.fromkeys(others, frozenset((gate,))))
    return _build(len(qubits), indices(pairs), indices(repeats), *_flatten(waits))


def _latest(gates: frozenset[int], pairs: Sequence[Pair]) -> frozenset[int]:
    """Drop each gate that a later one follows on a qubit: waiting for that one is enough."""
    latest = {qubit: gate for gate in sorted(gates) for qubit in pairs[gate]}
    return frozenset(g for g in gates if latest[pairs[g][0]] == latest[pairs[g][1]] == g)


def reversed_wires(wires: Wires) -> Wires:
    """The same gates from last to first. A route for one, read backwards, routes the other."""
    count = len(wires.pairs)
    return _build(
        len(wires.first),
        indices(wires.pairs[::-1]),
        indices(wires.repeats[::-1]),
        indices(len(wires.frees) - wires.frees_from[::-1]),
        indices(count - 1 - wires.frees[::-1].astype(np.int64)),
    )


def prefix_of(wires: Wires, count: int) -> Wires:
    """The first ``count`` gates."""
    waits_from = wires.waits_from[: count + 1]
    waits_for = wires.waits_for[: waits_from[-1]]
    pairs, repeats = wires.pairs[:count], wires.repeats[:count]
    return _build(len(wires.first), pairs, repeats, waits_from, waits_for)


def _flatten(sets: Sequence[frozenset[int]]) -> tuple[Indices, Indices]:
    return indices([0, *accumulate(map(len, sets))]), indices(list(chain.from_iterable(sets)))


def _build(
    width: int, pairs: Indices, repeats: Indices, waits_from: Indices, waits_for: Indices
) -> Wires:
    pairs = pairs.reshape(-1, 2)
    count, ends = len(pairs), pairs.ravel()
    lengths = np.bincount(ends, minlength=width)
    closing = np.cumsum(lengths + 1) - 1
    by_wire = np.argsort(ends, kind="stable")
    slots = np.empty((count, 2), np.uint32)
    slots.flat[by_wire] = np.arange(2 * count) + ends[by_wire]

    gate, partner, twin = np.empty((3, 2 * count + width), np.uint32)
    gate[slots], gate[closing] = np.arange(count)[:, None], count
    partner[slots], partner[closing] = pairs[:, ::-1], np.arange(width)
    twin[slots], twin[closing] = slots[:, ::-1], closing + 1

    waiter = np.repeat(np.arange(count), np.diff(waits_from))
    frees = waiter[np.argsort(waits_for, kind="stable")]
    frees_from = np.concatenate(([0], np.cumsum(np.bincount(waits_for, minlength=count))))
    return Wires(
        pairs,
        slots,
        repeats,
        indices(closing - lengths),
        indices(closing),
        gate,
        partner,
        twin,
        waits_from,
        waits_for,
        indices(frees_from),
        indices(frees),
    )


@helper
def is_ready(wires: Wires, cursor: Indices, qubit: int) -> bool:
    """Whether ``qubit`` has a next gate, and all that comes before it has run."""
    slot = cursor[qubit]
    if cursor[wires.partner[slot]] != wires.twin[slot]:
        return False
    gate = wires.gate[slot]
    index = wires.waits_from[gate]
    while index < wires.waits_from[gate + 1]:
        earlier = wires.waits_for[index]
        if cursor[wires.pairs[earlier, 0]] <= wires.slots[earlier, 0]:
            return False
        index += 1
    return True


@helper
def run_gates(
    wires: Wires,
    distance: NDArray[np.int16],
    location: Indices,
    cursor: Indices,
    trail: Indices,
    top: int,
    qubit: int,
) -> int:
    """Run the next gate of ``qubit`` if it can run, and then every gate that this lets run.

    The gates that ran are appended to ``trail[:top]``, and its new length is returned.
    """
    # The trail is also the work list: each gate on it suggests its own two qubits, and then one
    # qubit of each gate that it frees.
    source, suggested = top, 0
    while True:
        other = wires.partner[cursor[qubit]]
        if distance[location[qubit], location[other]] == 1 and is_ready(wires, cursor, qubit):
            trail[top] = wires.gate[cursor[qubit]]
            top += 1
            cursor[qubit] += 1
            cursor[other] += 1
        if source < top:
            gate = trail[source]
            if wires.frees_from[gate] + suggested - 2 == wires.frees_from[gate + 1]:
                source, suggested = source + 1, 0
        if source == top:
            return top
        gate = trail[source]
        if suggested < 2:
            qubit = wires.pairs[gate, suggested]
        else:
            qubit = wires.pairs[wires.frees[wires.frees_from[gate] + suggested - 2], 0]
        suggested += 1


@helper
def undo_gates(wires: Wires, cursor: Indices, trail: Indices, start: int, top: int) -> None:
    """Take back the gates in ``trail[start:top]``."""
    while top > start:
        top -= 1
        cursor[wires.pairs[trail[top], 0]] -= 1
        cursor[wires.pairs[trail[top], 1]] -= 1
