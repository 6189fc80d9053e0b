"""One state of the beam, and how a move changes it.

The beam chooses only SWAPs and bridges. After each, every gate that can run does. Two things give
back what that haste would lose where a SWAP can merge with a gate:

* A SWAP *absorbs* a gate on its pair that has run, if nothing has had to follow that gate yet. The
  gate is then taken to have waited for it.
* A move may first take *back* the last few gates, which lets it absorb one that they followed.

Unless the layout is pinned, a qubit that has had no gate yet may also be *placed* anew, for
nothing: it changes places with another such qubit, or with a vacancy, as if it had started there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.beam.score import Scoring, undo_and_score
from qiskit_nncp.engines.state import is_done, run_gates, shift_gate
from qiskit_nncp.engines.wires import NATIVES, PRICE, WHENEVER, Wires
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN
from qiskit_nncp.runtime.arrays import Indices, exchange, record, signed, wrapped
from qiskit_nncp.runtime.jit import helper

PLACING = -2
"""In place of a bridge's middle, it marks a move that only places a qubit."""

STATE = record(
    np.int64,
    "score",
    "digest",
    "done",  # The gates that have run.
    "stall",  # The moves since the last one ran.
    "paid",
    "natives",
    "clocks",  # The sum over the qubits.
    "trace",  # Its row in the history.
    # A move: a SWAP of x and y that absorbs `gate`, if that is not -1; or, with `via`, a bridge
    # for `gate`. With x at -1 it is none.
    "gate",
    "x",
    "y",
    "via",
    "back",
    "price",
)


class Board(NamedTuple):
    """The state that is being worked on.

    Attributes:
        now: Its ``STATE``, and room for a copy.
        row: All that is saved of it besides. The next three are parts of this.
        location: With a spare last entry, for the qubit that vacant locations hold.
        clock: The time at which each qubit is free, in native gates. It has a spare too.
        progress: After its own mask comes another, of the gates that a SWAP cannot absorb.
        qubit_at: The inverse of ``location``.
        trail: The gates that have just run.
        saved: For each of those, what it overwrote.
        pending: Room to run gates.
        qubit_salt, location_salt, gate_salt: Random numbers, from which digests are summed. Twin
            locations share theirs. A collision can lose a state, but never spoil a route.
    """

    now: NDArray[np.void]
    row: Indices
    location: Indices
    clock: Indices
    progress: Indices
    qubit_at: Indices
    trail: Indices
    saved: Indices
    pending: Indices
    qubit_salt: NDArray[np.int64]
    location_salt: NDArray[np.int64]
    gate_salt: NDArray[np.int64]


@helper
def spent_bit(wires: Wires, gate: int) -> tuple[int, int]:
    """The word and the mask that say whether a gate that has run is past absorbing."""
    bit = signed(wires.slots[wires.slots_of[gate, 0]].bit)
    return (bit >> 5) + wires.mask_words, 1 << (bit & 31)


@helper
def absorbable(wires: Wires, progress: Indices, a: int, b: int) -> int:
    """Return a gate that a SWAP of ``a`` and ``b`` can absorb, or -1."""
    if max(a, b) == len(wires.first) or progress[a] == wires.first[a]:
        return -1
    group = wires.slots[progress[a] - 1]
    for slot in range(group.start, group.end):
        entry = wires.slots[slot]
        if entry.partner != b or progress[b] > wires.slots[entry.twin].end:
            continue
        word, mask = spent_bit(wires, entry.gate)
        is_open = is_done(wires, progress, a, slot) and progress[word] & mask == 0
        for side in (entry, wires.slots[entry.twin]):
            for index in range(side.frees_from, side.frees_to):
                is_open &= progress[wires.links[index].qubit] <= wires.links[index].start
        if is_open and wires.costs[entry.gate, NATIVES, MIRRORED] < BARRED:
            return entry.gate
    return -1


@helper
def _count_gate(wires: Wires, scoring: Scoring, board: Board, gate: int, sign: int) -> None:
    """Add a plain gate to the state's totals or, with ``sign`` -1, take it off them."""
    now, natives = board.now[0], wires.costs[gate, NATIVES, PLAIN]
    x, y = board.location[wires.pairs[gate, 0]], board.location[wires.pairs[gate, 1]]
    excess = scoring.distance[x, y] - scoring.step
    now.paid += sign * (wires.costs[gate, PRICE, PLAIN] * scoring.step + natives * excess)
    now.digest = wrapped(now.digest, sign, board.gate_salt[gate])
    now.done += sign


@helper
def _set_clock(board: Board, qubit: int, time: int) -> None:
    if qubit < len(board.clock) - 1:
        board.now[0].clocks += time - board.clock[qubit]
        board.clock[qubit] = time


@helper
def _note_gate(wires: Wires, scoring: Scoring, board: Board, index: int) -> None:
    """Book the gate ``trail[index]``, which has run, as a plain one."""
    gate = board.trail[index]
    a, b = wires.pairs[gate, 0], wires.pairs[gate, 1]
    word, mask = spent_bit(wires, gate)
    board.saved[index, 0], board.saved[index, 1] = board.clock[a], board.clock[b]
    board.saved[index, 2] = board.progress[word]
    board.progress[word] &= ~mask
    end = max(board.clock[a], board.clock[b]) + wires.costs[gate, NATIVES, PLAIN]
    _set_clock(board, a, end)
    _set_clock(board, b, end)
    _count_gate(wires, scoring, board, gate, 1)


@helper
def take_back(wires: Wires, scoring: Scoring, board: Board, index: int) -> int:
    """Undo the gate ``trail[index]``, and return the change of score that it had made."""
    gate = board.trail[index]
    for end in range(2):
        _set_clock(board, wires.pairs[gate, end], board.saved[index, end])
    board.progress[spent_bit(wires, gate)[0]] = board.saved[index, 2]
    _count_gate(wires, scoring, board, gate, -1)
    return undo_and_score(wires, scoring, board.location, board.progress, gate)


@helper
def _bridge(wires: Wires, scoring: Scoring, board: Board, index: int) -> None:
    """Run the move's gate across its middle qubit, as ``trail[index]``."""
    now, distance = board.now[0], scoring.distance
    a, middle, b = board.qubit_at[now.x], board.qubit_at[now.via], board.qubit_at[now.y]
    half = max(max(board.clock[a], board.clock[middle]) + 1, signed(board.clock[b])) + 1
    shift_gate(wires, board.progress, now.gate, 1)
    board.trail[index] = now.gate
    _note_gate(wires, scoring, board, index)
    word, mask = spent_bit(wires, now.gate)
    board.progress[word] |= mask
    _set_clock(board, a, half + 1)
    _set_clock(board, middle, half + 2)
    _set_clock(board, b, half + 2)
    now.price = wires.costs[now.gate, PRICE, BRIDGED]
    added = wires.costs[now.gate, NATIVES, BRIDGED] - wires.costs[now.gate, NATIVES, PLAIN]
    now.natives += added
    # It has been booked as one native gate over the whole distance, and is two on each coupler.
    legs = distance[now.x, now.via] + distance[now.via, now.y]
    now.paid += (now.price - added) * scoring.step + 2 * legs - distance[now.x, now.y]


@helper
def _swap(wires: Wires, scoring: Scoring, board: Board) -> None:
    """Make the move's SWAP."""
    now, location, progress = board.now[0], board.location, board.progress
    a, b = signed(board.qubit_at[now.x]), signed(board.qubit_at[now.y])
    now.price, natives = wires.swap_price, wires.swap_natives
    if now.via == PLACING:
        now.price = natives = 0
    elif now.gate >= 0:
        costs = wires.costs[now.gate]
        now.price = min(now.price, costs[PRICE, MIRRORED] - costs[PRICE, PLAIN])
        natives = costs[NATIVES, MIRRORED] - costs[NATIVES, PLAIN]
        word, mask = spent_bit(wires, now.gate)
        progress[word] |= mask
    end = max(max(board.clock[a], board.clock[b]) + natives, 0)
    for qubit, source, target in ((a, now.x, now.y), (b, now.y, now.x)):
        if qubit < len(wires.first):
            now.paid += scoring.reads[qubit] * (scoring.readout[target] - scoring.readout[source])
            salt = wrapped(board.location_salt[target], -1, board.location_salt[source])
            now.digest = wrapped(now.digest, board.qubit_salt[qubit], salt)
            _set_clock(board, qubit, end)
    now.paid += now.price * scoring.distance[now.x, now.y]
    now.natives += natives
    exchange(location, board.qubit_at, now.x, now.y)


@helper
def play(
    wires: Wires, distance: NDArray[np.int16], scoring: Scoring, board: Board, base: int
) -> int:
    """Make the state's move, and run all that can run. That goes on the trail from ``base``.

    Returns the new length of the trail. The score is left to the caller.
    """
    now, top, count = board.now[0], base, -1
    if now.via >= 0:
        _bridge(wires, scoring, board, base)
        top += 1
    elif now.x >= 0:
        _swap(wires, scoring, board)
        if now.back == 0:  # Then only the two that moved can have a gate to run.
            count = 0
            for x in (now.x, now.y):
                board.pending[count] = board.qubit_at[x]
                count += board.qubit_at[x] < len(wires.first)
    start, location, progress = top, board.location, board.progress
    top = run_gates(
        wires, distance, location, progress, board.pending, count, board.trail, top, WHENEVER
    )
    for index in range(start, top):
        _note_gate(wires, scoring, board, index)
    now.stall = 0 if top > base else now.stall + 1
    return top


@helper
def mark_locations(board: Board, is_present: bool) -> None:
    """Enter the qubits in ``qubit_at``, or leave it vacant for the next state."""
    width = len(board.location) - 1
    for qubit in range(width):
        board.qubit_at[board.location[qubit]] = qubit if is_present else width
