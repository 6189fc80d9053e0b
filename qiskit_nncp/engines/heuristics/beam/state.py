"""One state of the beam search, with its Zobrist hash, and how a move changes the state.

The search chooses only SWAPs and bridges. After each, every gate that can run does. Two devices
recover what that eagerness would lose where a SWAP can merge with a gate:

* A SWAP *absorbs* a gate on its pair that has run, if nothing has had to follow that gate yet. The
  gate is then taken to have waited for the SWAP.
* A move may first undo the last few gates, to absorb a gate that they followed.

Unless the layout is pinned, a qubit that has had no gate yet may also be *placed* anew, for
nothing: it changes places with another such qubit, or with a vacancy, as if it had started there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import MAY_WAIT, NATIVES, PRICE, DependencyGraph
from qiskit_nncp.engines.data.state import is_done, run_gates, shift_gate
from qiskit_nncp.engines.heuristics.beam.score import Scoring, undo_and_score
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN
from qiskit_nncp.runtime.arrays import Indices, exchange, record, signed, wrapped
from qiskit_nncp.runtime.jit import helper

PLACING = -2
"""The value in place of a bridge's middle that marks a move which only places a qubit."""

NODE = record(
    np.int64,
    "score",
    "zobrist",
    "done",  # The gates that have run.
    "stall",  # The moves since the last gate ran.
    "paid",
    "natives",
    "clocks",  # The sum of the qubits' clocks.
    "trace",  # The state's row in the history.
    # The move is a SWAP of x and y that absorbs `gate`, if that is not -1; or, with `via`, a bridge
    # for `gate`. There is no move if x is -1.
    "gate",
    "x",
    "y",
    "via",
    "back",
    "price",
)


class WorkingState(NamedTuple):
    """The one state that is being expanded, with the arrays that moves need.

    Attributes:
        node: The state's ``NODE``, and room for a copy.
        row: The rest of what is saved of a state, which the next three arrays are views of.
        location: Each qubit's location, with a spare last entry for the qubit that vacancies hold.
        clock: The time at which each qubit is free, in native gates, with a spare last entry.
        progress: The progress, followed by a mask of the gates that a SWAP can no longer absorb.
        qubit_at: The inverse of ``location``.
        is_fixed: Whether each qubit's first location is fixed, so that it is never placed anew.
        trail: The gates that have just run.
        saved: For each gate on the trail, the values that the gate overwrote.
        pending: Room for the queue of wires in `run_gates`.
        qubit_keys, location_keys, gate_keys: The random Zobrist keys, from which hashes are summed.
            Twin locations share a key. A collision can lose a state, but never spoil a route.
    """

    node: NDArray[np.void]
    row: Indices
    location: Indices
    clock: Indices
    progress: Indices
    qubit_at: Indices
    is_fixed: NDArray[np.bool_]
    trail: Indices
    saved: Indices
    pending: Indices
    qubit_keys: NDArray[np.int64]
    location_keys: NDArray[np.int64]
    gate_keys: NDArray[np.int64]


@helper
def absorbed_bit(dag: DependencyGraph, gate: int) -> tuple[int, int]:
    """Return the word and the mask of the bit that marks a gate as no longer absorbable."""
    bit = signed(dag.slots[dag.slots_of[gate, 0]].bit)
    return (bit >> 5) + dag.mask_words, 1 << (bit & 31)


@helper
def absorbable(dag: DependencyGraph, progress: Indices, a: int, b: int) -> int:
    """Return a gate that a SWAP of ``a`` and ``b`` can absorb, or -1."""
    if max(a, b) == len(dag.first) or progress[a] == dag.first[a]:
        return -1
    group = dag.slots[progress[a] - 1]
    for slot in range(group.start, group.end):
        entry = dag.slots[slot]
        if entry.partner != b or progress[b] > dag.slots[entry.partner_slot].end:
            continue
        word, mask = absorbed_bit(dag, entry.gate)
        is_open = is_done(dag, progress, a, slot) and progress[word] & mask == 0
        for side in (entry, dag.slots[entry.partner_slot]):
            for index in range(side.waiters_from, side.waiters_to):
                is_open &= progress[dag.links[index].qubit] <= dag.links[index].start
        if is_open and dag.costs[entry.gate, NATIVES, MIRRORED] < BARRED:
            return entry.gate
    return -1


@helper
def _count_gate(
    dag: DependencyGraph, scoring: Scoring, state: WorkingState, gate: int, sign: int
) -> None:
    """Add a plain gate to the state's totals or, with ``sign`` -1, subtract the gate."""
    node, natives = state.node[0], dag.costs[gate, NATIVES, PLAIN]
    x, y = state.location[dag.pairs[gate, 0]], state.location[dag.pairs[gate, 1]]
    violation = scoring.distance[x, y] - scoring.step
    node.paid += sign * (dag.costs[gate, PRICE, PLAIN] * scoring.step + natives * violation)
    node.zobrist = wrapped(node.zobrist, sign, state.gate_keys[gate])
    node.done += sign


@helper
def _set_clock(state: WorkingState, qubit: int, time: int) -> None:
    if qubit < len(state.clock) - 1:
        state.node[0].clocks += time - state.clock[qubit]
        state.clock[qubit] = time


@helper
def _note_gate(dag: DependencyGraph, scoring: Scoring, state: WorkingState, index: int) -> None:
    """Account for the gate ``trail[index]``, which has run, as a plain gate."""
    gate = state.trail[index]
    a, b = dag.pairs[gate, 0], dag.pairs[gate, 1]
    word, mask = absorbed_bit(dag, gate)
    state.saved[index, 0], state.saved[index, 1] = state.clock[a], state.clock[b]
    state.saved[index, 2] = state.progress[word]
    state.progress[word] &= ~mask
    end = max(state.clock[a], state.clock[b]) + dag.costs[gate, NATIVES, PLAIN]
    _set_clock(state, a, end)
    _set_clock(state, b, end)
    _count_gate(dag, scoring, state, gate, 1)


@helper
def undo_gate(dag: DependencyGraph, scoring: Scoring, state: WorkingState, index: int) -> int:
    """Undo the gate ``trail[index]``, and return the change of score that it had made."""
    gate = state.trail[index]
    for end in range(2):
        _set_clock(state, dag.pairs[gate, end], state.saved[index, end])
    state.progress[absorbed_bit(dag, gate)[0]] = state.saved[index, 2]
    _count_gate(dag, scoring, state, gate, -1)
    return undo_and_score(dag, scoring, state.location, state.progress, gate)


@helper
def _bridge(dag: DependencyGraph, scoring: Scoring, state: WorkingState, index: int) -> None:
    """Run the move's gate across its middle qubit, as ``trail[index]``."""
    node, distance = state.node[0], scoring.distance
    a, middle, b = state.qubit_at[node.x], state.qubit_at[node.via], state.qubit_at[node.y]
    half = max(max(state.clock[a], state.clock[middle]) + 1, signed(state.clock[b])) + 1
    shift_gate(dag, state.progress, node.gate, 1)
    state.trail[index] = node.gate
    _note_gate(dag, scoring, state, index)
    word, mask = absorbed_bit(dag, node.gate)
    state.progress[word] |= mask
    _set_clock(state, a, half + 1)
    _set_clock(state, middle, half + 2)
    _set_clock(state, b, half + 2)
    node.price = dag.costs[node.gate, PRICE, BRIDGED]
    added = dag.costs[node.gate, NATIVES, BRIDGED] - dag.costs[node.gate, NATIVES, PLAIN]
    node.natives += added
    # The bridge was counted as one native gate over the whole distance, but is two on each coupler.
    legs = distance[node.x, node.via] + distance[node.via, node.y]
    node.paid += (node.price - added) * scoring.step + 2 * legs - distance[node.x, node.y]


@helper
def swap_costs(dag: DependencyGraph, state: WorkingState) -> tuple[int, int]:
    """Return the price and the native gates that the move's SWAP adds."""
    node = state.node[0]
    if node.via == PLACING:
        return 0, 0
    if node.gate < 0:
        return dag.swap_price, dag.swap_natives
    costs = dag.costs[node.gate]
    price = min(dag.swap_price, costs[PRICE, MIRRORED] - costs[PRICE, PLAIN])
    return price, signed(costs[NATIVES, MIRRORED] - costs[NATIVES, PLAIN])


@helper
def _swap(dag: DependencyGraph, scoring: Scoring, state: WorkingState) -> None:
    """Make the move's SWAP."""
    node, location, progress = state.node[0], state.location, state.progress
    a, b = signed(state.qubit_at[node.x]), signed(state.qubit_at[node.y])
    node.price, natives = swap_costs(dag, state)
    if node.via != PLACING and node.gate >= 0:
        word, mask = absorbed_bit(dag, node.gate)
        progress[word] |= mask
    end = max(max(state.clock[a], state.clock[b]) + natives, 0)
    for qubit, source, target in ((a, node.x, node.y), (b, node.y, node.x)):
        if qubit < len(dag.first):
            node.paid += scoring.reads[qubit] * (scoring.readout[target] - scoring.readout[source])
            key_change = wrapped(state.location_keys[target], -1, state.location_keys[source])
            node.zobrist = wrapped(node.zobrist, state.qubit_keys[qubit], key_change)
            _set_clock(state, qubit, end)
    node.paid += node.price * scoring.distance[node.x, node.y]
    node.natives += natives
    exchange(location, state.qubit_at, node.x, node.y)


@helper
def apply_move(
    dag: DependencyGraph,
    distance: NDArray[np.int16],
    scoring: Scoring,
    state: WorkingState,
    base: int,
) -> int:
    """Apply the state's move, and run every gate that can run, on the trail from ``base`` on.

    Returns the new length of the trail. The score is left to the caller.
    """
    node, top, count = state.node[0], base, -1
    if node.via >= 0:
        _bridge(dag, scoring, state, base)
        top += 1
    elif node.x >= 0:
        _swap(dag, scoring, state)
        if node.back == 0:  # Only the two qubits that moved can have a gate to run.
            count = 0
            for x in (node.x, node.y):
                state.pending[count] = state.qubit_at[x]
                count += state.qubit_at[x] < len(dag.first)
    start, location, progress = top, state.location, state.progress
    top = run_gates(
        dag, distance, location, progress, state.pending, count, state.trail, top, MAY_WAIT
    )
    for index in range(start, top):
        _note_gate(dag, scoring, state, index)
    node.stall = 0 if top > base else node.stall + 1
    return top


@helper
def mark_locations(state: WorkingState, is_present: bool) -> None:
    """Enter the qubits in ``qubit_at``, or clear ``qubit_at`` for the next state."""
    width = len(state.location) - 1
    for qubit in range(width):
        state.qubit_at[state.location[qubit]] = qubit if is_present else width
