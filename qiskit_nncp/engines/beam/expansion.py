"""The beam's inner loop: from the best states that have paid some price, to those that pay more.

A candidate is kept as its parent and a move, and is made only when its turn comes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.beam.play import (
    PLACING,
    Board,
    absorbable,
    mark_locations,
    play,
    spent_bit,
    take_back,
)
from qiskit_nncp.engines.beam.pool import Pool, clear, offer, thin
from qiskit_nncp.engines.beam.score import Scoring, expected_ticks, move_change
from qiskit_nncp.engines.chip import Chip
from qiskit_nncp.engines.state import is_ready
from qiskit_nncp.engines.wires import PRICE, Wires
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.coupling import FAR
from qiskit_nncp.model.moves import BRIDGED
from qiskit_nncp.runtime.arrays import Indices, exchange, record, signed
from qiskit_nncp.runtime.jit import helper, kernel

PAUSED, FINISHED, FULL = range(3)

# Which SWAPs are tried: those that shorten the nearest ready gate, those that shorten any ready
# gate, all on the qubits of a ready gate, or all on a qubit with gates to come.
NEAREST, SHORTENING, READY, ANY = range(4)

# The columns of a choice, as the history keeps it.
PARENT, GATE, X, Y, VIA, BACK = range(6)

CLOCKS_PER_NATIVE = 32
"""Among equal routes, one native gate weighs as much as this much time on every qubit."""

# Ranks that put a finished state before a guided one, and that before all others.
FINISHED_RANK, GUIDED_RANK, PER_COST = -2e15, -1e15, 1e7

STATUS = record(
    np.int64,
    "level",  # The price that the current bucket has paid, with at least 1 for each move.
    "next",
    "traces",
    "guided",  # The step of the guide that the next level must hold.
    "work",
    "gate_work",
    "ticks",  # The expected depth of the state that is being expanded.
    "may_place",
    "reach",
    "most_back",  # How many gates a move may take back; -1 if absorbing saves nothing.
    "patience",
    "furthest",  # The most gates that any state has run,
    "record",  # and the same when this level began.
    "urge",
    "gain",
    "best",  # The best finished state: its grade, and its trace.
    "best_trace",
    "overtime",  # How many levels after that one may still beat it.
    "last_level",
)


class Beam(NamedTuple):
    """One pass over the circuit, which can pause.

    Attributes:
        rows, states: For each entry of the pool, its parent's row, and that ``STATE`` with the
            move and the score after it.
        history: For each state ever made, its parent's row here and the choice that made it.
        guide: The digests along a known route. Its next state is always kept, so the pass cannot
            end worse than that route, and gains wherever it finds a better way to rejoin it.
        choices: Room to list the moves of a state, as an arc and -1 for a SWAP, the gate for a
            bridge, or ``PLACING - qubit`` to place a qubit at its head.
        listed: By edge, the last list that it was on.
        status: One ``STATUS``.
    """

    rows: Indices
    states: NDArray[np.void]
    history: NDArray[np.int32]
    guide: NDArray[np.int64]
    choices: NDArray[np.int32]
    listed: NDArray[np.int64]
    status: NDArray[np.void]


@helper
def _grade(scoring: Scoring, board: Board) -> float:
    """What a route that ended in this state would be judged by."""
    now, width, cost = board.now[0], len(board.clock) - 1, board.now[0].paid
    if scoring.per_tick:
        cost = 0
        for qubit in range(width):
            cost = max(cost, board.clock[qubit])
    return cost * PER_COST + now.natives * CLOCKS_PER_NATIVE + now.clocks / width


@helper
def _judge_swap(
    wires: Wires, chip: Chip, scoring: Scoring, board: Board, beam: Beam, pool: Pool
) -> tuple[int, bool]:
    """Return the change of score that the move's SWAP makes, and whether it is of no use to try.

    Most SWAPs let no gate run, and then their rank is known well enough without making them.
    """
    status, now = beam.status[0], board.now[0]
    change, nearest, paid = 0, 2, now.paid + wires.swap_price * scoring.distance[now.x, now.y]
    for source, target in ((now.x, now.y), (now.y, now.x)):
        qubit = board.qubit_at[source]
        if qubit < len(wires.first):
            own, apart = move_change(
                wires, chip.distance, scoring, board.location, board.progress, qubit, target
            )
            change, nearest = change + own, min(nearest, apart)
            paid += scoring.reads[qubit] * (scoring.readout[target] - scoring.readout[source])
    status.work += 30 + 5 * status.gate_work
    if nearest == 1 or now.gate >= 0 or now.back or now.via == PLACING or len(beam.guide):
        return change, False
    bucket = pool.buckets[(status.level + wires.swap_price) % len(pool.buckets)]
    rank = now.score + change + paid * scoring.per_paid - now.done * bucket.urge
    natives = now.natives + wires.swap_natives
    rank += natives * scoring.per_native + now.clocks * scoring.per_clock
    return change, rank + status.ticks * scoring.per_tick >= bucket.threshold


@helper
def _try_move(
    wires: Wires, chip: Chip, scoring: Scoring, board: Board, beam: Beam, pool: Pool, base: int
) -> None:
    """Offer the state that the move leads to, and leave the board as it was."""
    status, now, clock = beam.status[0], board.now[0], board.clock
    a, b = signed(board.qubit_at[now.x]), signed(board.qubit_at[now.y])
    change = 0
    if now.via < 0:
        now.gate = -1 if now.via == PLACING else absorbable(wires, board.progress, a, b)
        change, is_hopeless = _judge_swap(wires, chip, scoring, board, beam, pool)
        if is_hopeless:
            return
    board.now[1] = now
    middle = board.qubit_at[max(now.via, 0)]
    clocks = clock[a], clock[b], clock[middle]
    top = play(wires, chip.distance, scoring, board, base)

    bucket = (status.level + min(max(now.price, 1), wires.swap_price)) % len(pool.buckets)
    score, digest, is_marked = now.score + change, now.digest, True
    if now.done == len(wires.pairs):
        rank = FINISHED_RANK + _grade(scoring, board)
    elif status.guided < len(beam.guide) and digest == beam.guide[status.guided]:
        rank = GUIDED_RANK + _grade(scoring, board)
    else:
        rank = now.paid * scoring.per_paid - now.done * pool.buckets[bucket].urge
        rank += now.natives * scoring.per_native + now.clocks * scoring.per_clock
        is_marked = False
        if scoring.per_tick:
            rank += expected_ticks(scoring, clock, board.progress) * scoring.per_tick
            status.work += 20 + 2 * len(clock)
    for index in range(top - 1, base - 1, -1):
        score += take_back(wires, scoring, board, index)
    if now.via < 0:
        exchange(board.location, board.qubit_at, now.x, now.y)
        if now.gate >= 0:
            word, mask = spent_bit(wires, now.gate)
            board.progress[word] ^= mask
    clock[a], clock[b], clock[middle] = clocks
    status.work += 70 + (30 + 8 * status.gate_work) * (top - base) + 6 * len(clock) * (now.back > 0)
    board.now[0] = board.now[1]

    rank += 0 if is_marked else score
    if rank < pool.buckets[bucket].threshold:
        row = offer(pool, bucket, rank, digest)
        status.work += 70 + len(board.row) // 3
        if row >= 0:
            target = beam.rows[row]
            for index in range(len(target)):
                target[index] = board.row[index]
            beam.states[row] = now
            beam.states[row].score = score


@helper
def _list_swap(chip: Chip, beam: Beam, count: int, arc: int) -> int:
    """Add a SWAP to the choices, unless it is among them. Return their new number."""
    if beam.listed[chip.edge[arc]] == beam.status[0].work:
        return count
    beam.listed[chip.edge[arc]] = beam.status[0].work
    beam.choices[count, 0], beam.choices[count, 1] = arc, -1
    return count + 1


@helper
def _list_absorbing(
    wires: Wires, chip: Chip, board: Board, beam: Beam, count: int, qubit: int
) -> int:
    """Add the SWAPs of ``qubit`` that would absorb a gate."""
    x = board.location[qubit]
    for arc in range(chip.arcs_from[x], chip.arcs_from[x + 1]):
        if absorbable(wires, board.progress, qubit, board.qubit_at[chip.head[arc]]) >= 0:
            count = _list_swap(chip, beam, count, arc)
    return count


@helper
def _is_fresh(wires: Wires, board: Board, qubit: int) -> bool:
    return board.progress[qubit] == wires.first[qubit]


@helper
def _list_for_gate(
    wires: Wires,
    chip: Chip,
    scoring: Scoring,
    board: Board,
    beam: Beam,
    count: int,
    slot: int,
    reach: int,
) -> int:
    """Add the moves of one of a gate's qubits that are within ``reach``."""
    entry, now = wires.slots[slot], board.now[0]
    qubit = wires.slots[entry.twin].partner
    x, goal = signed(board.location[qubit]), board.location[entry.partner]
    may_bridge = reach != ANY and wires.costs[entry.gate, PRICE, BRIDGED] < BARRED
    may_place = beam.status[0].may_place and reach != ANY and _is_fresh(wires, board, entry.partner)
    for arc in range(chip.arcs_from[x], chip.arcs_from[x + 1]):
        y = signed(chip.head[arc])
        is_closer = chip.distance[y, goal] < chip.distance[x, goal]
        if is_closer and may_bridge and chip.distance[y, goal] == 1 and qubit < entry.partner:
            beam.choices[count, 0], beam.choices[count, 1] = arc, entry.gate
            count += count + len(chip.edges) + 1 < len(beam.choices)
        if may_place and (
            board.qubit_at[y] == len(wires.first) or _is_fresh(wires, board, board.qubit_at[y])
        ):
            beam.choices[count, 0], beam.choices[count, 1] = arc, PLACING - entry.partner
            count += count + len(chip.edges) + 1 < len(beam.choices)
        if reach != NEAREST:
            is_closer |= scoring.distance[y, goal] < scoring.distance[x, goal]
            if now.stall and min(x, y) == min(now.x, now.y) and max(x, y) == max(now.x, now.y):
                continue
        if is_closer or reach > SHORTENING:
            count = _list_swap(chip, beam, count, arc)
    return count


@helper
def _list_moves(wires: Wires, chip: Chip, scoring: Scoring, board: Board, beam: Beam) -> int:
    """List the moves of a state in which no gate can run, and return their number."""
    status, now, progress, location = beam.status[0], board.now[0], board.progress, board.location
    reach, count, least, nearest, scanned = status.reach, 0, FAR, 0, 0
    if status.guided < len(beam.guide) and now.digest == beam.guide[status.guided - 1]:
        reach = ANY
    elif now.stall > status.patience:  # Now every SWAP shortens the least distance, so a gate runs.
        reach = NEAREST
    for qubit in range(len(wires.first)):
        group = wires.slots[progress[qubit]]
        scanned += signed(group.end) - signed(group.start)
        for slot in range(group.start, group.end):
            is_due = is_ready(wires, progress, qubit, slot)
            apart = chip.distance[location[qubit], location[wires.slots[slot].partner]]
            if is_due and apart < least:
                least, nearest = apart, signed(slot)
            if reach == ANY or (is_due and reach != NEAREST):
                level = min(reach, READY) if is_due else ANY
                count = _list_for_gate(wires, chip, scoring, board, beam, count, slot, level)
        if status.most_back >= 0 and reach != NEAREST:
            count = _list_absorbing(wires, chip, board, beam, count, qubit)
    # Otherwise these are listed already, unless they take back the last SWAP.
    for _ in range(2 if least < FAR and (reach == NEAREST or not count) else 0):
        count = _list_for_gate(wires, chip, scoring, board, beam, count, nearest, NEAREST)
        nearest = signed(wires.slots[nearest].twin)
    status.work += 40 + 8 * scanned + 15 * len(wires.first) * (status.most_back >= 0)
    return count


@helper
def _make_state(
    wires: Wires, chip: Chip, scoring: Scoring, board: Board, beam: Beam, row: int
) -> int:
    """Put a candidate on the board and in the history. Return the length of its trail."""
    status, now, source = beam.status[0], board.now[0], beam.rows[row]
    for index in range(len(source)):
        board.row[index] = source[index]
    board.now[0] = beam.states[row]
    mark_locations(board, True)
    entry = beam.history[status.traces]
    entry[PARENT], entry[GATE], entry[X], entry[Y] = now.trace, now.gate, now.x, now.y
    entry[VIA], entry[BACK] = now.via, now.back
    top = play(wires, chip.distance, scoring, board, 0)
    now.score, now.trace = beam.states[row].score, status.traces
    status.traces += 1
    status.furthest = max(status.furthest, now.done)
    status.work += 120 + 2 * len(wires.first) + len(source) // 3 + 40 * top
    if now.done == len(wires.pairs):
        grade = signed(4 * _grade(scoring, board))
        if grade < status.best:
            status.best, status.best_trace = grade, now.trace
            status.last_level = status.level + status.overtime
    return top


@helper
def _expand(
    wires: Wires, chip: Chip, scoring: Scoring, board: Board, beam: Beam, pool: Pool, row: int
) -> None:
    """Offer each move of a candidate, and then those that become cheap as gates are taken back."""
    status, now = beam.status[0], board.now[0]
    top = _make_state(wires, chip, scoring, board, beam, row)
    if scoring.per_tick:
        status.ticks = expected_ticks(scoring, board.clock, board.progress)
    lowest = max(top - status.most_back, 1 if now.via >= 0 else 0)
    count, now.back = _list_moves(wires, chip, scoring, board, beam), 0
    while True:
        for index in range(count):
            arc, now.gate = beam.choices[index, 0], beam.choices[index, 1]
            now.x, now.y, now.via = chip.tail[arc], chip.head[arc], -1
            if now.gate >= 0:
                a, b = wires.pairs[now.gate, 0], wires.pairs[now.gate, 1]
                now.x, now.y, now.via = board.location[a], board.location[b], chip.head[arc]
            elif now.gate <= PLACING:
                now.x, now.via = board.location[PLACING - now.gate], PLACING
            _try_move(wires, chip, scoring, board, beam, pool, top)
        if top <= lowest:
            break
        top, count, gate = top - 1, 0, board.trail[top - 1]
        change = take_back(wires, scoring, board, top)
        now.score, now.back = now.score - change, now.back + 1
        status.work += 40 + 6 * status.gate_work
        for end in range(2):
            qubit = wires.pairs[gate, end]
            if board.progress[qubit] == wires.slots[wires.slots_of[gate, end]].start:
                count = _list_absorbing(wires, chip, board, beam, count, qubit)
    mark_locations(board, False)


@helper
def _begin_level(beam: Beam, pool: Pool, bucket: int) -> None:
    """Settle which candidates of a bucket are made, and how far along the guide they are."""
    status = beam.status[0]
    thin(pool, bucket)
    guided = status.guided
    for step in range(status.guided + 1, min(status.guided + 6, len(beam.guide))):
        for index in range(pool.buckets[bucket].count):
            if beam.guide[step] == pool.entries[bucket, index].digest:
                guided = step
    status.guided, status.record = guided + 1, status.furthest


@kernel
def advance(
    wires: Wires, chip: Chip, scoring: Scoring, board: Board, beam: Beam, pool: Pool, work: int
) -> int:
    """Go on for about ``work`` units, or until no state can beat one that has run every gate."""
    status = beam.status[0]
    limit = status.work + work
    while status.work < limit:
        bucket = status.level % len(pool.buckets)
        if status.next == 0:
            if status.level > status.last_level:
                return FINISHED
            if status.traces + pool.width > len(beam.history):
                return FULL
            _begin_level(beam, pool, bucket)
        if status.next < pool.buckets[bucket].count:
            _expand(wires, chip, scoring, board, beam, pool, pool.entries[bucket, status.next].row)
            status.next += 1
        else:
            is_further = status.furthest > status.record
            status.urge = status.urge * 3 // 4 if is_further else status.urge + status.gain
            clear(pool, bucket, float(status.urge))
            status.level, status.next = status.level + 1, 0
    return PAUSED
