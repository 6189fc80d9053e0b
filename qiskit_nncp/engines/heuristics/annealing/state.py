"""The state that an annealing keeps beside its schedule, so that it can pause and resume."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.heuristics.annealing.schedule import Places
from qiskit_nncp.runtime.arrays import draw, record
from qiskit_nncp.runtime.jit import helper

PENALTY_UNIT = 2**8
"""Penalties and temperatures are counted in this many parts of a unit of price."""

STATUS = record(
    np.int64,
    "random",
    "work",
    "cost",  # The price of the route that the schedule stands for, less a constant.
    "best",
    # The current move has two qubits, a span, and the change that its SWAPs make to the cost.
    "qubit",
    "other",
    "start",
    "stop",
    "change",
    "swap",  # A SWAP's price for each unit of length.
    "is_pinned",
    "margin",  # The most that a move is expected to gain, beyond violations and bridges.
    "temperature",
    "least_penalty",
    "rise",  # The growth of a penalty at each visit to a gate with a violation.
    "is_priced",  # Whether the gates' prices agree with the schedule's prices of delays.
    "copy_work",  # The work that has gone into copying the best schedule.
)


class Annealing(NamedTuple):
    """The state of one run of simulated annealing.

    Attributes:
        status: One ``STATUS`` record.
        affected: Room for the gates that a move affects, with their times and prices before the
            move.
        thresholds: Exponentially distributed losses that a move may make, per unit of temperature.
        readout, reads: The price of a measurement on each location, and each qubit's measurements.
        best_place, best_gate_times: The best schedule so far.
    """

    status: NDArray[np.void]
    affected: NDArray[np.int32]
    thresholds: NDArray[np.int32]
    readout: NDArray[np.int64]
    reads: NDArray[np.int64]
    best_place: Places
    best_gate_times: NDArray[np.void]


@helper
def random_below(run: Annealing, size: int) -> int:
    """Return a random number below ``size``."""
    run.status[0].random, number = draw(run.status[0].random, size)
    return number
