"""The beam's inner loop: from the best states with ``c`` SWAPs to the best with ``c + 1``."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.beam.pool import (
    COUNT,
    DIGEST,
    MOVE,
    SCORE,
    THRESHOLD,
    Pool,
    clear,
    offer,
    thin,
)
from qiskit_nncp.engines.beam.score import (
    Scoring,
    move_change,
    pulled_gates,
    undo_and_score,
    wire_score,
)
from qiskit_nncp.engines.chip import Chip
from qiskit_nncp.engines.wires import Wires, is_ready, run_gates
from qiskit_nncp.runtime.arrays import Indices
from qiskit_nncp.runtime.jit import helper, kernel

PAUSED, FINISHED, FULL = range(3)

# Which SWAPs are tried: those that shorten the earliest ready gate, those that shorten any ready
# gate, all on the qubits of a ready gate, or all on a qubit with gates to come.
EARLIEST, SHORTENING, READY, ANY = range(4)

# The four rows of a state. MATE is the qubit with which a qubit's last operation was a gate.
LOCATION, CURSOR, MATE, DEPTH = range(4)

UNMERGED_PENALTY = 64
"""A SWAP that cannot merge with a gate weighs as much as this much depth on every qubit."""

STATE = np.dtype(
    [
        (name, np.int64)
        for name in (
            "score",
            "digest",
            "done",  # The gates that have run.
            "stall",  # The SWAPs since the last one ran.
            "unmerged",
            "depth",  # The sum over the qubits.
            "edge",  # The last SWAP.
            "trace",  # Its row in the history.
        )
    ],
    align=True,
)
STATUS = np.dtype(
    [
        (name, np.int64)
        for name in (
            "level",
            "first",  # The first row of the current level.
            "count",
            "next",
            "traces",
            "guided",  # The step of the guide that the next level must hold.
            "work",
            "reach",
            "patience",
            "furthest",  # The most gates that any state has run.
            "urge",  # An extra reward for gates, which builds up while none is run.
            "gain",
            "tie",  # The rank of one unit of penalty.
        )
    ],
    align=True,
)


class Beam(NamedTuple):
    """One pass over the circuit, which can pause.

    Attributes:
        rows, states: Two levels of states. A row has a spare last column for vacant locations.
        history: For each state ever kept, its parent's row here and the edge swapped.
        guide: The digests along a known route. Its next state is always kept, so the pass cannot
            end worse than that route, and gains wherever it finds a better way to rejoin it.
        qubit_salt, location_salt, gate_salt: Random numbers, from which digests are summed. Twin
            locations share theirs. A collision can lose a state, but never spoil a route.
        qubit_at, trail: Room to expand a state.
        status: One ``STATUS``.
    """

    rows: Indices
    states: NDArray[np.void]
    history: Indices
    guide: NDArray[np.int64]
    qubit_salt: NDArray[np.int64]
    location_salt: NDArray[np.int64]
    gate_salt: NDArray[np.int64]
    qubit_at: Indices
    trail: Indices
    status: NDArray[np.void]


@helper
def _swap_and_run(
    wires: Wires, chip: Chip, beam: Beam, row: int, a: int, b: int, x: int, y: int
) -> tuple[int, int]:
    """Swap ``a`` on ``x`` with ``b`` on ``y``. Return the gates run and the change of digest."""
    location, cursor = beam.rows[row, LOCATION], beam.rows[row, CURSOR]
    location[a], location[b] = y, x
    top = 0
    for qubit in (a, b):
        if qubit < len(wires.first):
            top = run_gates(wires, chip.distance, location, cursor, beam.trail, top, qubit)
    change = (beam.qubit_salt[a] - beam.qubit_salt[b]) * (
        beam.location_salt[y] - beam.location_salt[x]
    )
    for index in range(top):
        change += beam.gate_salt[beam.trail[index]]
    return top, change


@helper
def _swap_cost(beam: Beam, row: int, a: int, b: int) -> tuple[int, int]:
    """Return 1 if swapping ``a`` and ``b`` cannot merge with a gate, and their depth after it."""
    mate, depth = beam.rows[row, MATE], beam.rows[row, DEPTH]
    unmerged = 0 if mate[a] == b and mate[b] == a else 1
    return unmerged, max(depth[a], depth[b]) + 1 + 2 * unmerged


@helper
def _try_swap(
    wires: Wires, chip: Chip, scoring: Scoring, beam: Beam, pool: Pool, row: int, arc: int
) -> None:
    """Offer the state that one SWAP leads to, and leave the row as it was."""
    status, state, width = beam.status[0], beam.states[row], len(wires.first)
    location, cursor = beam.rows[row, LOCATION], beam.rows[row, CURSOR]
    x, y = chip.tail[arc], chip.head[arc]
    a, b = beam.qubit_at[x], beam.qubit_at[y]
    score = state.score + move_change(wires, chip.distance, scoring, location, cursor, a, y)
    if b < width:
        score += move_change(wires, chip.distance, scoring, location, cursor, b, x)
    top, change = _swap_and_run(wires, chip, beam, row, a, b, x, y)
    for index in range(top - 1, -1, -1):
        score += undo_and_score(wires, chip.distance, scoring, location, cursor, beam.trail[index])
    location[a], location[b] = x, y
    status.work += 60 + len(scoring.weight) * (5 + 6 * top)

    unmerged, depth = _swap_cost(beam, row, a, b)
    depth = state.depth + 2 * depth - beam.rows[row, DEPTH, a] - beam.rows[row, DEPTH, b]
    penalty = (state.unmerged + unmerged) * UNMERGED_PENALTY * width + depth
    digest = state.digest + change
    rank = score + penalty * status.tie // (UNMERGED_PENALTY * width)
    rank -= (state.done + top - status.furthest) * status.urge
    if state.done + top == len(wires.pairs):
        rank = penalty - 2**61
    elif status.guided < len(beam.guide) and digest == beam.guide[status.guided]:
        rank = penalty - 2**60
    if rank < pool.status[THRESHOLD]:
        status.work += 70
        offer(pool, rank, digest, score, row << 32 | arc)


@helper
def _expand(wires: Wires, chip: Chip, scoring: Scoring, beam: Beam, pool: Pool, row: int) -> None:
    status, state, width = beam.status[0], beam.states[row], len(wires.first)
    location, cursor = beam.rows[row, LOCATION], beam.rows[row, CURSOR]
    reach = status.reach
    if status.guided < len(beam.guide) and state.digest == beam.guide[status.guided - 1]:
        reach = ANY
    elif state.stall > status.patience:  # Now every SWAP shortens one gate, so that gate will run.
        reach = EARLIEST
    earliest = len(wires.pairs)
    for qubit in range(width):
        beam.qubit_at[location[qubit]] = qubit
        earliest = min(earliest, wires.gate[cursor[qubit]])
    for qubit in range(width):
        gate = wires.gate[cursor[qubit]]
        if reach == EARLIEST and gate != earliest:
            continue
        if not (gate < len(wires.pairs) if reach == ANY else is_ready(wires, cursor, qubit)):
            continue
        x, goal = location[qubit], location[wires.partner[cursor[qubit]]]
        for arc in range(chip.arcs_from[x], chip.arcs_from[x + 1]):
            if (
                reach <= SHORTENING
                and chip.distance[chip.head[arc], goal] >= chip.distance[x, goal]
            ):
                continue
            if chip.edge[arc] != state.edge or state.stall == 0 or gate == earliest:
                _try_swap(wires, chip, scoring, beam, pool, row, arc)
    for qubit in range(width):
        beam.qubit_at[location[qubit]] = width
    status.work += 40 + 8 * width


@helper
def _note_gates(wires: Wires, beam: Beam, row: int, top: int) -> None:
    """Record the gates in the trail in a state's counts, mates and depths."""
    mate, depth, state = beam.rows[row, MATE], beam.rows[row, DEPTH], beam.states[row]
    for index in range(top):
        gate = beam.trail[index]
        a, b = wires.pairs[gate, 0], wires.pairs[gate, 1]
        after = max(depth[a], depth[b]) + min(wires.repeats[gate], 3)
        state.depth += 2 * after - depth[a] - depth[b]
        mate[a], mate[b], depth[a], depth[b] = b, a, after, after
    state.done += top


@helper
def _make_swap(wires: Wires, chip: Chip, beam: Beam, row: int, x: int, y: int) -> None:
    """Change a state by one SWAP, all but its score."""
    state, width = beam.states[row], len(wires.first)
    a = b = width
    for qubit in range(width):
        a = qubit if beam.rows[row, LOCATION, qubit] == x else a
        b = qubit if beam.rows[row, LOCATION, qubit] == y else b
    unmerged, depth = _swap_cost(beam, row, a, b)
    for qubit in (a, b):
        if qubit < width:
            state.depth += depth - beam.rows[row, DEPTH, qubit]
            beam.rows[row, MATE, qubit], beam.rows[row, DEPTH, qubit] = qubit, depth
    top, change = _swap_and_run(wires, chip, beam, row, a, b, x, y)
    _note_gates(wires, beam, row, top)
    state.digest += change
    state.unmerged += unmerged
    state.stall = 0 if top else state.stall + 1


@helper
def _next_level(wires: Wires, chip: Chip, beam: Beam, pool: Pool) -> None:
    """Make states of the pool's best, in the half of the rows that is not in use."""
    status = beam.status[0]
    thin(pool)
    furthest = status.furthest
    first, guided = len(beam.states) // 2 - status.first, status.guided
    for index in range(pool.status[COUNT]):
        row, move = first + index, pool.rows[index, MOVE]
        parent, arc = move >> 32, move & 0xFFFFFFFF
        for part in range(4):
            source, target = beam.rows[parent, part], beam.rows[row, part]
            for qubit in range(len(source)):
                target[qubit] = source[qubit]
        beam.states[row] = beam.states[parent]
        _make_swap(wires, chip, beam, row, chip.tail[arc], chip.head[arc])
        state = beam.states[row]
        beam.history[status.traces, 0], beam.history[status.traces, 1] = state.trace, chip.edge[arc]
        state.score, state.edge, state.trace = (
            pool.rows[index, SCORE],
            chip.edge[arc],
            status.traces,
        )
        status.traces += 1
        furthest = max(furthest, state.done)
        for step in range(status.guided + 1, min(status.guided + 6, len(beam.guide))):
            if beam.guide[step] == pool.rows[index, DIGEST]:
                guided = max(guided, step)
    status.work += pool.status[COUNT] * (120 + 2 * len(wires.first))
    status.first, status.count, status.next = first, pool.status[COUNT], 0
    status.level, status.guided = status.level + 1, guided + 1
    status.urge = status.urge * 3 // 4 if furthest > status.furthest else status.urge + status.gain
    status.furthest = furthest
    clear(pool)


@kernel
def advance(wires: Wires, chip: Chip, scoring: Scoring, beam: Beam, pool: Pool, work: int) -> int:
    """Go on for about ``work`` units, or until a state of the current level has run every gate."""
    status = beam.status[0]
    limit = status.work + work
    while status.work < limit:
        if status.next == 0:
            for row in range(status.first, status.first + status.count):
                if beam.states[row].done == len(wires.pairs):
                    return FINISHED
            if status.traces + pool.width > len(beam.history):
                return FULL
        _expand(wires, chip, scoring, beam, pool, status.first + status.next)
        status.next += 1
        if status.next == status.count:
            _next_level(wires, chip, beam, pool)
    return PAUSED


@kernel
def follow(
    wires: Wires,
    chip: Chip,
    scoring: Scoring,
    beam: Beam,
    row: int,
    swaps: Indices,
    digests: NDArray[np.int64],
) -> None:
    """Start a state from the layout in ``row``, and make ``swaps``, noting each digest."""
    state, width = beam.states[row], len(wires.first)
    location, cursor = beam.rows[row, LOCATION], beam.rows[row, CURSOR]
    state.digest = state.done = state.stall = state.unmerged = state.depth = 0
    for qubit in range(width):
        cursor[qubit], beam.rows[row, MATE, qubit] = wires.first[qubit], qubit
        beam.rows[row, DEPTH, qubit] = 0
        state.digest += beam.qubit_salt[qubit] * beam.location_salt[location[qubit]]
    top = 0
    for qubit in range(width):
        top = run_gates(wires, chip.distance, location, cursor, beam.trail, top, qubit)
    _note_gates(wires, beam, row, top)
    for index in range(top):
        state.digest += beam.gate_salt[beam.trail[index]]
    digests[0] = state.digest
    for step in range(len(swaps)):
        _make_swap(wires, chip, beam, row, swaps[step, 0], swaps[step, 1])
        digests[step + 1] = state.digest
    twice = 0
    for qubit in range(width):
        twice += wire_score(wires, chip.distance, scoring, location, cursor, qubit)
        twice += 2 * pulled_gates(wires, cursor, qubit) * scoring.pull[location[qubit]]
    state.score = twice // 2 - state.done * scoring.reward
    state.edge, state.trace = -1, row


@kernel
def read_history(history: Indices, trace: int, edges: Indices) -> None:
    """Fill ``edges`` with the SWAPs that led to a state."""
    for step in range(len(edges) - 1, -1, -1):
        trace, edges[step] = history[trace, 0], history[trace, 1]
