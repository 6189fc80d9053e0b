"""The annealing's one move, in which two qubits exchange their locations for a span of time.

At each end of the span the qubits have to be neighbours, and a SWAP of the two is added there, or
is removed if they had one. A span that runs to the first or the last time step needs nothing at
that end. So the move can shift a SWAP in time, give its work to another SWAP, or change the layout.
Only the gates of the two qubits are affected.
"""

from __future__ import annotations

from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.engines.data.device import CouplingArrays
from qiskit_nncp.engines.heuristics.annealing.schedule import Schedule, delay_at
from qiskit_nncp.engines.heuristics.annealing.state import Annealing, random_below
from qiskit_nncp.runtime.arrays import signed, unsigned
from qiskit_nncp.runtime.jit import helper

LONGEST_SPAN = 130
"""The most time steps in a span. A longer span would hardly leave its gates unharmed."""

# The distribution of moves was tuned together with the schedules in `cooling`.
TRIES_FOR_VIOLATION = 6
"""The number of random gates that are tried, to begin a span near one with a violation."""
SEEK_IN_16, FURTHEST_SEEK = 6, 32
"""The chance in 16 that a span begins at an existing SWAP, and the steps searched for one."""
SPREAD_SCALES = 6
"""The number of equally likely ranges, 2, 4, 8, ..., in which a span begins from its gate."""
SKIP_SCALES, TO_THE_END_ONE_IN = 7, 13
"""The number of scales, 1, 2, 4, ..., for how many chances to end a span passes up.

One span in ``TO_THE_END_ONE_IN`` passes up every chance.
"""


@helper
def _swap_price(schedule: Schedule, run: Annealing, time: int, x: int, y: int) -> int:
    """Return the price of a SWAP of ``x`` and ``y`` just before ``time``."""
    return run.status[0].swap * (schedule.length[x, y] + delay_at(schedule, time, x, y))


@helper
def choose_qubit(dag: DependencyGraph, schedule: Schedule, run: Annealing) -> int:
    """Choose the first qubit of a move from a random gate, and return a time near that gate."""
    horizon, gate = len(schedule.occupant), random_below(run, len(schedule.gate_times))
    for _ in range(TRIES_FOR_VIOLATION):
        if schedule.gate_times[gate].violation:
            break
        gate = random_below(run, len(schedule.gate_times))
    qubit = run.status[0].qubit = dag.pairs[gate, random_below(run, 2)]
    spread, way = 2 << random_below(run, SPREAD_SCALES), 2 * random_below(run, 2) - 1
    time = schedule.gate_times[gate].time + 1 + random_below(run, 2 * spread) - spread
    time = time if 0 < time < horizon else 1 + random_below(run, horizon - 1)
    for _ in range(FURTHEST_SEEK if random_below(run, 16) < SEEK_IN_16 else 0):
        is_swap = schedule.place[qubit, time] != schedule.place[qubit, time - 1]
        if is_swap or not 0 < time + way < horizon:
            break
        time += way
    return time


@helper
def begin_span(device: CouplingArrays, schedule: Schedule, run: Annealing, time: int) -> bool:
    """Choose the second qubit of a move, for a SWAP that is added or removed before ``time``."""
    status = run.status[0]
    own, vacant = schedule.place[status.qubit], len(schedule.place) - 1
    x, y = own[time], own[time - 1]
    status.change = -_swap_price(schedule, run, time, x, y)
    was = x  # This is the second qubit's location one time step earlier.
    if x == y:
        first = signed(device.arcs_from[x])
        was = y = device.head[first + random_below(run, device.arcs_from[x + 1] - first)]
        if schedule.occupant[time, y] != schedule.occupant[time - 1, y]:
            return False
        status.change = _swap_price(schedule, run, time, x, y)
    status.other = schedule.occupant[time, y]
    schedule.place[vacant, time], schedule.place[vacant, time - 1] = y, was
    return True


@helper
def end_span(schedule: Schedule, run: Annealing, time: int) -> bool:
    """Follow both qubits from ``time``, forwards or backwards, to where they can exchange again."""
    status, horizon, vacant = run.status[0], len(schedule.occupant), len(schedule.place) - 1
    own, other = schedule.place[status.qubit], schedule.place[status.other]
    way, end = 2 * random_below(run, 2) - 1, time
    skips = random_below(run, 1 << random_below(run, SKIP_SCALES))
    skips = skips if random_below(run, TO_THE_END_ONE_IN) else LONGEST_SPAN
    while True:
        end += way
        if not 0 < end < horizon:
            break
        if way * (end - time) > LONGEST_SPAN:
            status.work += 5 * LONGEST_SPAN
            return False
        known, new = unsigned(end - (way > 0)), unsigned(end - (way < 0))
        x, y = own[known], other[known]
        if status.other == vacant:  # A vacancy stays, unless a qubit comes to its location.
            newcomer = schedule.occupant[new, y]
            other[new] = y if newcomer == vacant else schedule.place[newcomer, known]
        if own[new] == y:  # The two swap here. Removing a SWAP is a gain, seldom passed up.
            if skips <= 0 or (skips < LONGEST_SPAN // 2 and random_below(run, 2)):
                status.change -= _swap_price(schedule, run, end, x, y)
                break
        elif own[new] != x:
            if status.other == vacant and schedule.occupant[new, x] == vacant:
                # Two vacancies need no SWAP.
                status.change -= _swap_price(schedule, run, end, x, own[new])
        elif other[new] == y and schedule.hops[x, y] == 1:  # The two could swap here.
            if skips <= 0:
                status.change += _swap_price(schedule, run, end, x, y)
                break
            skips -= 1
    status.start, status.stop = min(time, end), max(time, end)
    status.work += 50 + 7 * (status.stop - status.start)
    if end == horizon:
        gain = run.readout[other[horizon - 1]] - run.readout[own[horizon - 1]]
        status.change += (run.reads[status.qubit] - run.reads[status.other]) * gain
    return end > 0 or not status.is_pinned
