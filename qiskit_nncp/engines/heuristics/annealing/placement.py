"""The annealing of a route whose two ends have to meet a placement.

A span that reaches the first or the last time step changes where its two qubits start or end. A
fixed start forbids that. An end may be off its goal by a *gap* of some steps, for a penalty that
grows while the gap lasts, as for a gate. A goal that is another qubit's start moves with that
start. So the way back is made of the same moves as the rest, and the start changes to suit it.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import DependencyGraph, widened
from qiskit_nncp.engines.data.device import CouplingArrays
from qiskit_nncp.engines.data.route import PackedRoute
from qiskit_nncp.engines.heuristics.annealing.metropolis import (
    COPY_SHARE,
    FALL_PER_4096,
    VISIT_ONE_IN,
    save_best,
    try_move,
    visit,
)
from qiskit_nncp.engines.heuristics.annealing.moves import begin_span, choose_qubit, end_span
from qiskit_nncp.engines.heuristics.annealing.schedule import Schedule
from qiskit_nncp.engines.heuristics.annealing.state import PENALTY_UNIT, Annealing, random_below
from qiskit_nncp.engines.heuristics.token_swapping import meet_placement
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.runtime.arrays import indices, record, signed
from qiskit_nncp.runtime.jit import helper, kernel

END = record(
    np.int64,
    "goal",  # The qubit's fixed end, or nowhere.
    "source",  # The qubit on whose start this one has to end, or -1.
    "follower",  # The qubit that has to end on this one's start, or -1.
    "is_fixed",  # Whether the qubit's start is fixed.
    "penalty",  # The charge for each step of the qubit's gap.
)

NEAR_END_ONE_IN, TRIES_FOR_GAP, SPREAD_SCALES = 5, 4, 7
"""The chance of a span near an end, the qubits tried for one with a gap, and the ranges of time."""

PENALTY_IN_16 = 10
"""The least penalty of a gap, in 16ths of a violation's, which takes SWAPs both there and back."""


class Tokens(NamedTuple):
    """An instance in which some idle qubits have wires too, so that the annealing follows them.

    Attributes:
        instance: That instance, without a placement.
        route: The route to anneal, with the starts of those qubits.
        qubits: The number that each of its qubits has in the placement.
        ends: One ``END`` for each of its qubits, and one for a vacancy.
    """

    instance: Instance
    route: PackedRoute
    qubits: list[int]
    ends: NDArray[np.void]


def tokens_of(instance: Instance, route: PackedRoute) -> Tokens | None:
    """Prepare the annealing of a route, or return ``None`` if it cannot meet the placement."""
    assert instance.placement is not None
    if (met := meet_placement(instance, route)) is None:
        return None
    width, size, returns = instance.width, instance.coupling.size, instance.placement.returns
    start = [*met.start.tolist(), *(met.idle_start or ())]
    # Where there is room, a qubit that only has to stay in its place can keep out of the way.
    has_room = len(start) + len(np.unique(met.moves[:, 2:4])) <= size
    qubits = [q for q in range(len(start)) if q < width or not has_room or returns.get(q) != q]
    placement = instance.placement.restricted(qubits)
    ends = np.zeros(len(qubits) + 1, END)
    ends["goal"], ends["source"], ends["follower"] = size, -1, -1
    ends["goal"][list(placement.ends)] = list(placement.ends.values())
    ends["source"][list(placement.returns)] = list(placement.returns.values())
    ends["follower"][list(placement.returns.values())] = list(placement.returns)
    ends["is_fixed"][list(placement.starts)] = True
    errors, layout = instance.errors, tuple(start[qubit] for qubit in qubits)
    if errors and len(qubits) > width:
        errors = replace(errors, reads=np.pad(errors.reads, (0, len(qubits) - width)))
    dag = widened(instance.dag, len(qubits))
    wide = replace(instance, dag=dag, layout=layout, is_pinned=False, errors=errors, placement=None)
    return Tokens(wide, met._replace(start=indices(layout)), qubits, ends)


@helper
def _goal(schedule: Schedule, ends: NDArray[np.void], qubit: int) -> int:
    end = ends[qubit]
    return end.goal if end.source < 0 else signed(schedule.place[end.source, 0])


@helper
def _gap(schedule: Schedule, ends: NDArray[np.void], qubit: int) -> int:
    last = schedule.place[qubit, len(schedule.occupant) - 1]
    return signed(schedule.hops[last, _goal(schedule, ends, qubit)])


@helper
def _choose_near_end(schedule: Schedule, run: Annealing, ends: NDArray[np.void]) -> int:
    """Choose the first qubit of a move, best one with a gap, and return a time near an end."""
    horizon, qubit = len(schedule.occupant), random_below(run, len(ends) - 1)
    for _ in range(TRIES_FOR_GAP):
        if _gap(schedule, ends, qubit):
            break
        qubit = random_below(run, len(ends) - 1)
    offset = random_below(run, min(1 << random_below(run, SPREAD_SCALES), horizon - 1))
    is_at_start = ends[qubit].source >= 0 and random_below(run, 2) == 0
    run.status[0].qubit = ends[qubit].source if is_at_start else qubit
    return 1 + offset if is_at_start else horizon - 1 - offset


@helper
def _gap_change(
    schedule: Schedule, ends: NDArray[np.void], own: int, other: int, is_at_start: bool
) -> tuple[int, int]:
    """Return the steps and the penalty that a gap gains if ``own`` takes the place of ``other``."""
    place, last = schedule.place, len(schedule.occupant) - 1
    qubit = ends[own].follower if is_at_start else own
    if not 0 <= qubit < len(ends) - 1:
        return 0, 0
    x = place[qubit if is_at_start else other, last]
    goal = signed(place[other, 0]) if is_at_start else _goal(schedule, ends, qubit)
    further = schedule.hops[x, goal] - _gap(schedule, ends, qubit)
    return further, further * ends[qubit].penalty


@helper
def _try_with_gaps(
    dag: DependencyGraph, schedule: Schedule, run: Annealing, ends: NDArray[np.void]
) -> None:
    """Try the current move, with the penalties for the gaps that it opens or closes."""
    status, place = run.status[0], schedule.place
    if status.start == 0 and (ends[status.qubit].is_fixed or ends[status.other].is_fixed):
        return
    if status.start > 0 and status.stop < len(schedule.occupant):
        try_move(dag, schedule, run)
        return
    one = _gap_change(schedule, ends, status.qubit, status.other, status.start == 0)
    other = _gap_change(schedule, ends, status.other, status.qubit, status.start == 0)
    steps, penalty = one[0] + other[0], one[1] + other[1]
    charge = (penalty + random_below(run, PENALTY_UNIT)) // PENALTY_UNIT
    before = place[status.qubit, status.start]
    status.change += charge
    try_move(dag, schedule, run)
    if place[status.qubit, status.start] != before:  # A step of gap stands for about one SWAP.
        status.cost += steps * status.swap * schedule.step - charge


@kernel
def anneal_with_ends(
    dag: DependencyGraph,
    device: CouplingArrays,
    schedule: Schedule,
    run: Annealing,
    ends: NDArray[np.void],
    work: int,
) -> None:
    """Anneal for about ``work`` units. The first call begins by pricing every gate."""
    status = run.status[0]
    unpriced = 0 if status.work else len(schedule.gate_times)
    limit, least_penalty = status.work + work, status.least_penalty * PENALTY_IN_16 >> 4
    while status.work < limit or unpriced:
        status.work += 85
        if unpriced or random_below(run, VISIT_ONE_IN) == 0:
            count = len(schedule.gate_times)
            gate = unpriced - 1 if unpriced else random_below(run, count + len(ends) - 1)
            unpriced = max(unpriced - 1, 0)
            if gate < count:
                visit(dag, schedule, run, gate)
            else:
                end = ends[gate - count]
                end.penalty -= (end.penalty - least_penalty) * FALL_PER_4096 >> 12
                end.penalty += status.rise * (_gap(schedule, ends, gate - count) > 0)
        else:
            if random_below(run, NEAR_END_ONE_IN):
                time = choose_qubit(dag, schedule, run)
            else:
                time = _choose_near_end(schedule, run, ends)
            if begin_span(device, schedule, run, time) and end_span(schedule, run, time):
                _try_with_gaps(dag, schedule, run, ends)
        may_keep = not unpriced and COPY_SHARE * status.copy_work < status.work
        if may_keep and status.cost < status.best:
            save_best(schedule, run)
