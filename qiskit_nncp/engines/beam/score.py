"""How the beam judges a state: an estimate of the SWAPs that are left, less a constant.

Each gate still to run adds ``reward + weight * cost``. The cost is its qubits' distance, less what
that would be for a gate too far ahead to plan for. The weight falls with the number of gates before
it on its two wires, and is 0 past the lookahead. So a SWAP or a gate changes only the terms of the
next few gates on two wires. All are integers, so that equal states have equal scores.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.runtime.arrays import Indices, signed, unsigned
from qiskit_nncp.runtime.jit import helper

WEIGHT_UNIT, COST_UNIT = 2**10, 2**6
SWAP_UNIT = WEIGHT_UNIT * COST_UNIT
"""The score of one step of distance for a gate that is ready."""

PULLED_GATES = 8


class Scoring(NamedTuple):
    """The tables of the score.

    Attributes:
        weight: By the gates before a gate on each of its wires. The last row and column are 0.
        cost: By the distance between its qubits.
        reward: What running a gate is worth.
        pull: By location, what each of a qubit's next ``PULLED_GATES`` gates adds there. It keeps
            the qubits from drifting apart on a large device.
    """

    weight: NDArray[np.int64]
    cost: NDArray[np.int64]
    reward: int
    pull: NDArray[np.int64]


@helper
def _lag(wires: Wires, scoring: Scoring, cursor: Indices, slot: int) -> int:
    """The gates before the one in ``slot`` on its partner's wire, up to the lookahead."""
    lag = unsigned(wires.twin[slot]) - unsigned(cursor[wires.partner[slot]])
    return min(lag, unsigned(len(scoring.weight) - 1))


@helper
def pulled_gates(wires: Wires, cursor: Indices, qubit: int) -> int:
    """How many times the pull counts for ``qubit``."""
    return min(signed(wires.closing[qubit]) - signed(cursor[qubit]), PULLED_GATES)


@helper
def move_change(
    wires: Wires,
    distance: NDArray[np.int16],
    scoring: Scoring,
    location: Indices,
    cursor: Indices,
    qubit: int,
    target: int,
) -> int:
    """The change of score when ``qubit`` swaps into ``target``, counting its own gates only."""
    source, start = location[qubit], unsigned(cursor[qubit])
    change = pulled_gates(wires, cursor, qubit) * (scoring.pull[target] - scoring.pull[source])
    for ahead in range(min(unsigned(len(scoring.weight) - 1), wires.closing[qubit] - start)):
        slot = start + ahead
        place = location[wires.partner[slot]]
        if place != target:
            new, old = unsigned(distance[target, place]), unsigned(distance[source, place])
            weight = scoring.weight[ahead, _lag(wires, scoring, cursor, slot)]
            change += weight * (scoring.cost[new] - scoring.cost[old])
    return change


@helper
def wire_score(
    wires: Wires,
    distance: NDArray[np.int16],
    scoring: Scoring,
    location: Indices,
    cursor: Indices,
    qubit: int,
) -> int:
    """The terms ``weight * cost`` of the gates on one wire."""
    total, here, start = 0, location[qubit], unsigned(cursor[qubit])
    for ahead in range(min(unsigned(len(scoring.weight) - 1), wires.closing[qubit] - start)):
        slot = start + ahead
        apart = unsigned(distance[here, location[wires.partner[slot]]])
        total += scoring.weight[ahead, _lag(wires, scoring, cursor, slot)] * scoring.cost[apart]
    return total


@helper
def undo_and_score(
    wires: Wires,
    distance: NDArray[np.int16],
    scoring: Scoring,
    location: Indices,
    cursor: Indices,
    gate: int,
) -> int:
    """Take back ``gate``, and return the change of score that running it had made."""
    change = -scoring.reward
    for end in range(2):
        qubit = wires.pairs[gate, end]
        if pulled_gates(wires, cursor, qubit) < PULLED_GATES:
            change -= scoring.pull[location[qubit]]
        cursor[qubit] -= 1
        # Each gate on the wire had moved one place forward, and the first had dropped off.
        here, start = location[qubit], unsigned(cursor[qubit])
        for ahead in range(min(unsigned(len(scoring.weight)), wires.closing[qubit] - start)):
            slot = start + ahead
            lag = _lag(wires, scoring, cursor, slot)
            after = scoring.weight[signed(ahead) - 1, lag]  # Row -1 is the last, and all 0.
            apart = unsigned(distance[here, location[wires.partner[slot]]])
            change += (after - scoring.weight[ahead, lag]) * scoring.cost[apart]
    return change
