"""What an annealing keeps beside its timetable, so that it can pause and resume."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.timetable.meetings import Places
from qiskit_nncp.runtime.arrays import draw, record
from qiskit_nncp.runtime.jit import helper

FINE_UNIT = 2**8
"""Fines and heat are in so many parts of a unit of price."""

STATUS = record(
    np.int64,
    "random",
    "work",
    "cost",  # The price of the route that the timetable stands for, less a constant.
    "best",
    # The trade on hand: its qubits, its span, and what its SWAPs add to the cost.
    "qubit",
    "other",
    "start",
    "stop",
    "change",
    "swap",  # A SWAP's price for each unit of length.
    "is_pinned",
    "hope",  # What a trade may gain, beyond its gates' excess and bridges.
    "heat",
    "least_fine",
    "rise",  # What a fine grows by at a visit, if there is an excess.
    "keeping",  # The work that went into copying.
)


class Annealing(NamedTuple):
    """One annealing.

    Attributes:
        status: One ``STATUS``.
        affected: Room for the gates that a trade affects, with their meetings before it.
        thresholds: Exponentially distributed, in ``FINE_UNIT``: what a trade may lose, per heat.
        readout, reads: What a measurement pays on each location, and how many each qubit has.
        best_place, best_meetings: The best timetable so far.
    """

    status: NDArray[np.void]
    affected: NDArray[np.int32]
    thresholds: NDArray[np.int32]
    readout: NDArray[np.int64]
    reads: NDArray[np.int64]
    best_place: Places
    best_meetings: NDArray[np.void]


@helper
def roll(run: Annealing, size: int) -> int:
    """A random number below ``size``."""
    run.status[0].random, number = draw(run.status[0].random, size)
    return number
