"""A route as a schedule of where each qubit is at each time step, and the best time for a gate.

Between two time steps, any SWAPs that share no location may be made. Each gate has a time, which is
later than the times of the gates that it follows. For CX(a, b) and then CX(a, c) on a line::

    time        0  1  2  3
    a           0  0  1  1      one SWAP, before time 2
    b           1  1  0  0      CX(a, b) may be at any time before the next gate's
    c           2  2  2  2      CX(a, c) may be at 2 or 3

A gate's qubits may also be too far apart. The gate then has a *violation*: the steps that a qubit
would have to make and take back. So every schedule is a route, and annealing can cross poor ones.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.runtime.arrays import record, signed, unsigned
from qiskit_nncp.runtime.jit import helper

Places = NDArray[np.uint16]

TIME_BITS, PRICE_BITS = 20, 24
_TIME_MASK, _PRICE_MASK = 2**TIME_BITS - 1, 2**PRICE_BITS - 1
_LOWEST_PRICE, _WORST = -(2 ** (PRICE_BITS - 1)), 2**62

GATE_TIME = record(
    np.int32,
    "time",
    "price",
    "violation",
    "penalty",  # The annealing's charge for each step of violation.
    "reach",  # The greatest distance at which the gate can run.
    # The next three are the gate's price per unit of length. A mirror's leaves out its SWAP.
    "plain",
    "mirrored",
    "bridged",
)


class Schedule(NamedTuple):
    """The location of every qubit at every time step, and the time of every gate.

    Attributes:
        place: The location, by qubit and time. The last row is room to follow a vacancy. The last
            column holds no location, so that nothing seems to move after the last time step.
        occupant: The qubit, by time and location, with the number of qubits for a vacancy.
        gate_times: One ``GATE_TIME`` for each gate.
        time_in_slot: The time of the gate in each slot of the dependency graph.
        hops, length: The device's distances in edges, and the distances that are paid for.
        step: The length of a typical coupler.
        delay: By time and location, what a native gate there adds to the length of its coupler. It
            is empty unless the objective counts time.
    """

    place: Places
    occupant: Places
    gate_times: NDArray[np.void]
    time_in_slot: NDArray[np.int32]
    hops: NDArray[np.int16]
    length: NDArray[np.int16]
    step: int
    delay: NDArray[np.int32]


@helper
def delay_at(schedule: Schedule, time: int, x: int, y: int) -> int:
    """Return the price of the time that a native gate takes on two locations."""
    if len(schedule.delay) == 0:
        return 0
    return schedule.delay[unsigned(time), unsigned(x)] + schedule.delay[unsigned(time), unsigned(y)]


@helper
def window(
    dag: DependencyGraph, time_in_slot: NDArray[np.int32], gate: int, horizon: int
) -> tuple[int, int]:
    """Return the range of times after the predecessors of ``gate`` and before its successors."""
    after, before = -1, horizon
    for end in range(2):
        entry = dag.slots[dag.slots_of[gate, end]]
        if entry.start > dag.first[dag.pairs[gate, end]]:
            for slot in range(dag.slots[entry.start - 1].start, entry.start):
                after = max(after, time_in_slot[slot])
        for slot in range(entry.end, dag.slots[entry.end].end):
            before = min(before, time_in_slot[slot])
        for index in range(entry.waits_from, entry.waits_to):
            for slot in range(dag.links[index].start, dag.links[index].end):
                after = max(after, time_in_slot[slot])
        for index in range(entry.waiters_from, entry.waiters_to):
            for slot in range(dag.links[index].start, dag.links[index].end):
                before = min(before, time_in_slot[slot])
    return after + 1, before


@helper
def best_time(
    dag: DependencyGraph, schedule: Schedule, gate: int, start: int, stop: int, random_bits: int
) -> tuple[int, int, int]:
    """Return a gate's best time in a range, with its price and its violation at that time.

    The least violation wins, then the least price, and ``random_bits`` break ties. All three are
    packed in one number, so that the loop needs no branch.
    """
    gate_time, best, random_bits = schedule.gate_times[gate], _WORST, random_bits & _TIME_MASK
    one, other = schedule.place[dag.pairs[gate, 0]], schedule.place[dag.pairs[gate, 1]]
    for time in range(start, stop):
        x, y = one[unsigned(time)], other[unsigned(time)]
        hops = signed(schedule.hops[x, y])
        rate = gate_time.mirrored if one[unsigned(time + 1)] == y else gate_time.plain
        rate = rate if hops == 1 else gate_time.bridged
        violation = max(hops - gate_time.reach, 0)
        length = gate_time.reach * schedule.step if violation else signed(schedule.length[x, y])
        price = rate * (length + min(hops, gate_time.reach) * delay_at(schedule, time, x, y))
        best = min(
            best,
            ((violation << PRICE_BITS) + price - _LOWEST_PRICE) << TIME_BITS | time ^ random_bits,
        )
    rank = best >> TIME_BITS
    time = (best ^ random_bits) & _TIME_MASK
    return time, (rank & _PRICE_MASK) + _LOWEST_PRICE, rank >> PRICE_BITS


@helper
def set_gate_time(
    dag: DependencyGraph, schedule: Schedule, gate: int, time: int, price: int, violation: int
) -> None:
    """Record a gate's time, with its price and its violation at that time."""
    gate_time = schedule.gate_times[gate]
    gate_time.time, gate_time.price, gate_time.violation = time, price, violation
    for end in range(2):
        schedule.time_in_slot[dag.slots_of[gate, end]] = time


@helper
def first_near(dag: DependencyGraph, schedule: Schedule, qubit: int, time: int) -> int:
    """Return the first slot of ``qubit`` whose gate could be at ``time`` or later."""
    low, high = signed(dag.first[qubit]), signed(dag.sentinel[qubit])
    while high - low > 1:  # Times rise from group to group, so the right group is found.
        middle = (low + high) >> 1
        if schedule.time_in_slot[unsigned(middle)] < time:
            low = middle
        else:
            high = middle
    return signed(dag.slots[low].start)
