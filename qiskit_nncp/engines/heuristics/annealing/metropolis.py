"""The Metropolis loop of the annealing, which draws moves, prices them, and accepts or undoes.

A move is accepted if it loses less than a random amount in proportion to the temperature. Each gate
has a penalty of its own for a violation, which grows while the violation lasts. So no gate stays
apart for good.
"""

from __future__ import annotations

from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.engines.data.device import CouplingArrays
from qiskit_nncp.engines.heuristics.annealing.moves import (
    LONGEST_SPAN,
    begin_span,
    choose_qubit,
    end_span,
)
from qiskit_nncp.engines.heuristics.annealing.schedule import (
    Schedule,
    best_time,
    first_near,
    set_gate_time,
    window,
)
from qiskit_nncp.engines.heuristics.annealing.state import PENALTY_UNIT, Annealing, random_below
from qiskit_nncp.runtime.arrays import signed, unsigned
from qiskit_nncp.runtime.jit import helper, kernel

VISIT_ONE_IN = 10
"""One iteration in this many visits a gate instead of drawing a move."""
FALL_PER_4096 = 90
"""The part of a raised penalty, in 4096ths, that is taken off at each visit."""
COPY_SHARE = 10
"""Copying the best schedule may take one part in this many of the work."""

GATE, TIME, PRICE, VIOLATION = range(4)
"""These name the columns of ``Annealing.affected``."""


@helper
def _exchange_span(schedule: Schedule, run: Annealing) -> None:
    status = run.status[0]
    own, other = schedule.place[status.qubit], schedule.place[status.other]
    for time in range(unsigned(status.start), unsigned(status.stop)):
        own[time], other[time] = other[time], own[time]


@helper
def _spare(schedule: Schedule, gate: int) -> int:
    """Return what a gate would save, penalty included, if it ran plain on a typical coupler."""
    gate_time = schedule.gate_times[gate]
    surcharge = max(gate_time.price - gate_time.plain * schedule.step, 0)
    return gate_time.violation * gate_time.penalty + PENALTY_UNIT * surcharge


@helper
def _list_affected(
    dag: DependencyGraph, schedule: Schedule, run: Annealing
) -> tuple[int, int, int]:
    """List the gates that the current move affects, in ``run.affected``.

    Gates inside the span fill the array from the front, and gates outside that may gain fill it
    from the back. Returns both counts, and the most that all those gates could save.
    """
    status, inside, outside, spare = run.status[0], 0, 0, 0
    for qubit in (status.qubit, status.other):
        if qubit == len(dag.first):
            continue
        slot, stop = first_near(dag, schedule, qubit, status.start - 1), signed(dag.sentinel[qubit])
        while slot < stop:
            entry = dag.slots[slot]
            gate_time, slot = schedule.gate_times[entry.gate], slot + 1
            status.work += 7
            if gate_time.time >= status.stop:
                stop = signed(entry.end)
            if entry.partner == status.qubit:
                continue
            if status.start - 1 <= gate_time.time < status.stop:
                run.affected[inside, GATE] = entry.gate
                inside += 1
            elif gate_time.violation or gate_time.price > gate_time.mirrored * schedule.step:
                outside += 1
                run.affected[len(run.affected) - outside, GATE] = entry.gate
            spare += _spare(schedule, entry.gate)
    return inside, outside, spare


@helper
def try_move(dag: DependencyGraph, schedule: Schedule, run: Annealing) -> None:
    """Apply the current move, and undo the move as soon as it is seen to lose too much."""
    status, horizon = run.status[0], len(schedule.occupant)
    inside, outside, spare = _list_affected(dag, schedule, run)
    threshold = run.thresholds[random_below(run, len(run.thresholds))]
    allowed = status.temperature * threshold // PENALTY_UNIT - PENALTY_UNIT * status.change
    _exchange_span(schedule, run)
    count, change = 0, status.change
    while count < inside + outside and allowed + spare + status.margin >= 0:
        saved = run.affected[count]
        gate = saved[GATE] = run.affected[count if count < inside else inside - count - 1, GATE]
        gate_time = schedule.gate_times[gate]
        saved[TIME], saved[PRICE] = gate_time.time, gate_time.price
        saved[VIOLATION] = gate_time.violation
        spare -= _spare(schedule, gate)
        start, stop = window(dag, schedule.time_in_slot, gate, horizon)
        start, stop = max(start, status.start - LONGEST_SPAN), min(stop, status.stop + LONGEST_SPAN)
        if count >= inside:
            start, stop = max(start, status.start - 1), min(stop, status.stop)
        time, price, violation = best_time(dag, schedule, gate, start, stop, status.random >> 40)
        status.work += 50 + 3 * max(stop - start, 0)
        more, further = price - gate_time.price, violation - gate_time.violation
        if count < inside or further < 0 or (further == 0 and more < 0):
            set_gate_time(dag, schedule, gate, time, price, violation)
            allowed -= PENALTY_UNIT * more + gate_time.penalty * further
            change += more + 2 * status.swap * schedule.step * further
        count += 1
    if count == inside + outside and allowed >= 0:
        status.cost += change
        for qubit in (status.qubit, status.other):
            for time in range(status.start, status.stop):
                schedule.occupant[time, schedule.place[qubit, time]] = qubit
        return
    _exchange_span(schedule, run)
    for index in range(count):
        saved = run.affected[index]
        set_gate_time(dag, schedule, saved[GATE], saved[TIME], saved[PRICE], saved[VIOLATION])


@helper
def visit(dag: DependencyGraph, schedule: Schedule, run: Annealing, gate: int) -> None:
    """Move a gate to its best time step, and raise its penalty if a violation remains."""
    status, gate_time = run.status[0], schedule.gate_times[gate]
    start, stop = window(dag, schedule.time_in_slot, gate, len(schedule.occupant))
    time, price, violation = best_time(dag, schedule, gate, start, stop, status.random >> 40)
    further = violation - gate_time.violation
    status.cost += price - gate_time.price + 2 * status.swap * schedule.step * further
    status.work += 50 + 3 * (stop - start)
    set_gate_time(dag, schedule, gate, time, price, violation)
    gate_time.penalty -= (gate_time.penalty - status.least_penalty) * FALL_PER_4096 >> 12
    gate_time.penalty += status.rise * (violation > 0)


@helper
def save_best(schedule: Schedule, run: Annealing) -> None:
    """Save the current schedule as the best so far."""
    status, work = run.status[0], schedule.place.size // 8 + 2 * len(schedule.gate_times)
    status.best = status.cost
    status.work += work
    status.copy_work += work
    for qubit in range(len(schedule.place)):
        for time in range(schedule.place.shape[1]):
            run.best_place[qubit, time] = schedule.place[qubit, time]
    for gate in range(len(schedule.gate_times)):
        run.best_gate_times[gate] = schedule.gate_times[gate]


@kernel
def anneal_schedule(
    dag: DependencyGraph, device: CouplingArrays, schedule: Schedule, run: Annealing, work: int
) -> None:
    """Anneal for about ``work`` units. If the prices are new, begin by pricing every gate."""
    status = run.status[0]
    unpriced, status.is_priced = 0 if status.is_priced else len(schedule.gate_times), 1
    limit = status.work + work
    while status.work < limit or unpriced:
        status.work += 75
        if unpriced or random_below(run, VISIT_ONE_IN) == 0:
            gate = unpriced - 1 if unpriced else random_below(run, len(schedule.gate_times))
            visit(dag, schedule, run, gate)
            unpriced = max(unpriced - 1, 0)
        else:
            time = choose_qubit(dag, schedule, run)
            if begin_span(device, schedule, run, time) and end_span(schedule, run, time):
                try_move(dag, schedule, run)
        may_keep = not unpriced and COPY_SHARE * status.copy_work < status.work
        if may_keep and status.cost < status.best:
            save_best(schedule, run)
