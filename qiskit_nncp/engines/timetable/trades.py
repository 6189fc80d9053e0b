"""The annealing's inner loop: trades are drawn, judged by the meetings that they affect, and made.

A trade is made if it loses less than a random amount that falls with the heat. Excess is charged at
a fine of each meeting's own, which grows while the excess lasts. So no gate is left out for good.
"""

from __future__ import annotations

from qiskit_nncp.engines.chip import Chip
from qiskit_nncp.engines.timetable.annealer import FINE_UNIT, Annealing, roll
from qiskit_nncp.engines.timetable.meetings import Timetable, best_beat, book, first_near, window
from qiskit_nncp.engines.timetable.spans import LONGEST_SPAN, begin_span, choose_qubit, end_span
from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.runtime.arrays import signed, unsigned
from qiskit_nncp.runtime.jit import helper, kernel

VISIT_ONE_IN = 10
"""So often a meeting is visited instead of a trade being drawn."""
FALL_PER_4096 = 90
"""The part of a raised fine that it loses at each visit."""
KEEPING_SHARE = 10
"""Copying the best timetable may take one part in so many of the work."""

GATE, BEAT, PRICE, EXCESS = range(4)
"""The columns of ``Annealing.affected``."""


@helper
def _trade(table: Timetable, run: Annealing) -> None:
    status = run.status[0]
    own, other = table.place[status.qubit], table.place[status.other]
    for beat in range(unsigned(status.start), unsigned(status.stop)):
        own[beat], other[beat] = other[beat], own[beat]


@helper
def _spare(table: Timetable, gate: int) -> int:
    """What a meeting would save if it were a plain one."""
    meeting = table.meetings[gate]
    surcharge = max(meeting.price - meeting.plain * table.step, 0)
    return meeting.excess * meeting.fine + FINE_UNIT * surcharge


@helper
def _list_affected(wires: Wires, table: Timetable, run: Annealing) -> tuple[int, int, int]:
    """List the meetings in the span from the front, and from the back those that may gain by it.

    Returns how many there are of each, and what they could save.
    """
    status, inside, outside, spare = run.status[0], 0, 0, 0
    for qubit in (status.qubit, status.other):
        if qubit == len(wires.first):
            continue
        slot, stop = first_near(wires, table, qubit, status.start - 1), signed(wires.closing[qubit])
        while slot < stop:
            entry = wires.slots[slot]
            meeting, slot = table.meetings[entry.gate], slot + 1
            status.work += 7
            if meeting.beat >= status.stop:
                stop = signed(entry.end)
            if entry.partner == status.qubit:
                continue
            if status.start - 1 <= meeting.beat < status.stop:
                run.affected[inside, GATE] = entry.gate
                inside += 1
            elif meeting.excess or meeting.price > meeting.mirrored * table.step:
                outside += 1
                run.affected[len(run.affected) - outside, GATE] = entry.gate
            spare += _spare(table, entry.gate)
    return inside, outside, spare


@helper
def _try_trade(wires: Wires, table: Timetable, run: Annealing) -> None:
    """Make the trade on hand, and take it back as soon as it is seen to lose too much."""
    status, beats = run.status[0], len(table.occupant)
    inside, outside, spare = _list_affected(wires, table, run)
    allowed = status.heat * run.thresholds[roll(run, len(run.thresholds))] // FINE_UNIT
    allowed -= FINE_UNIT * status.change
    _trade(table, run)
    count, change = 0, status.change
    while count < inside + outside and allowed + spare + status.hope >= 0:
        saved = run.affected[count]
        gate = saved[GATE] = run.affected[count if count < inside else inside - count - 1, GATE]
        meeting = table.meetings[gate]
        saved[BEAT], saved[PRICE], saved[EXCESS] = meeting.beat, meeting.price, meeting.excess
        spare -= _spare(table, gate)
        start, stop = window(wires, table.beat_in_slot, gate, beats)
        start, stop = max(start, status.start - LONGEST_SPAN), min(stop, status.stop + LONGEST_SPAN)
        if count >= inside:
            start, stop = max(start, status.start - 1), min(stop, status.stop)
        beat, price, excess = best_beat(wires, table, gate, start, stop, status.random >> 40)
        status.work += 50 + 3 * max(stop - start, 0)
        more, further = price - meeting.price, excess - meeting.excess
        if count < inside or further < 0 or (further == 0 and more < 0):
            book(wires, table, gate, beat, price, excess)
            allowed -= FINE_UNIT * more + meeting.fine * further
            change += more + 2 * status.swap * table.step * further
        count += 1
    if count == inside + outside and allowed >= 0:
        status.cost += change
        for qubit in (status.qubit, status.other):
            for beat in range(status.start, status.stop):
                table.occupant[beat, table.place[qubit, beat]] = qubit
        return
    _trade(table, run)
    for index in range(count):
        saved = run.affected[index]
        book(wires, table, saved[GATE], saved[BEAT], saved[PRICE], saved[EXCESS])


@helper
def _visit(wires: Wires, table: Timetable, run: Annealing, gate: int) -> None:
    """Move a meeting to a best beat. Its fine grows for as long as it has an excess."""
    status, meeting = run.status[0], table.meetings[gate]
    start, stop = window(wires, table.beat_in_slot, gate, len(table.occupant))
    beat, price, excess = best_beat(wires, table, gate, start, stop, status.random >> 40)
    status.cost += price - meeting.price + 2 * status.swap * table.step * (excess - meeting.excess)
    status.work += 50 + 3 * (stop - start)
    book(wires, table, gate, beat, price, excess)
    meeting.fine -= (meeting.fine - status.least_fine) * FALL_PER_4096 >> 12
    meeting.fine += status.rise * (excess > 0)


@helper
def _keep(table: Timetable, run: Annealing) -> None:
    """Copy the timetable, as the best so far."""
    status, work = run.status[0], table.place.size // 8 + 2 * len(table.meetings)
    status.best = status.cost
    status.work += work
    status.keeping += work
    for qubit in range(len(table.place)):
        for beat in range(table.place.shape[1]):
            run.best_place[qubit, beat] = table.place[qubit, beat]
    for gate in range(len(table.meetings)):
        run.best_meetings[gate] = table.meetings[gate]


@kernel
def anneal_trades(wires: Wires, chip: Chip, table: Timetable, run: Annealing, work: int) -> None:
    """Try trades for about ``work`` units. The first call begins by pricing every meeting."""
    status = run.status[0]
    unpriced = 0 if status.work else len(table.meetings)
    limit = status.work + work
    while status.work < limit or unpriced:
        status.work += 75
        if unpriced or roll(run, VISIT_ONE_IN) == 0:
            _visit(wires, table, run, unpriced - 1 if unpriced else roll(run, len(table.meetings)))
            unpriced = max(unpriced - 1, 0)
        else:
            beat = choose_qubit(wires, table, run)
            if begin_span(chip, table, run, beat) and end_span(table, run, beat):
                _try_trade(wires, table, run)
        may_keep = not unpriced and KEEPING_SHARE * status.keeping < status.work
        if may_keep and status.cost < status.best:
            _keep(table, run)
