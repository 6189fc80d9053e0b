"""The parity bound, for devices whose locations can be coloured like a chessboard.

The qubits of a gate stand on different colours, and a qubit changes colour only by a step. So a
closed chain with an odd number of gates needs a step somewhere between two of them, or a bridge.
Such chains are found where those so far are fewest, and `packing` adds them up.
"""

from __future__ import annotations

import math

import numpy as np

from qiskit_nncp.engines.bounds.estimate import Estimate
from qiskit_nncp.engines.bounds.packing import Places, packed
from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.runtime.budget import Task
from qiskit_nncp.runtime.clock import clock

CHAINS_AT_ONCE = 16
PASSES = 1, 1, 2, 4
"""How often a chain is sought from each gate, before each packing."""

CROWDING = 1.7
"""A place grows this much longer with each chain through it."""


class ParityBound(Estimate):
    """The bound above, for one circuit."""

    def __init__(self, wires: Wires) -> None:
        self.wires = wires
        super().__init__()

    def _run(self) -> Task[None]:
        with clock.paused():  # Loads SciPy.
            from qiskit_nncp.engines.bounds.chains import Web
        web = Web(self.wires)
        starts, lengths = web.edges[web.is_gate, 0], web.gain.astype(np.float64)
        batches = len(starts) // CHAINS_AT_ONCE + 1
        found: dict[Places, int] = {}
        longest = math.inf
        for passes in PASSES:
            for batch in range(passes * batches):
                sources = starts[batch % batches :: batches]
                chains = yield from web.odd_chains(sources, lengths, longest)
                for places in chains:
                    found[places] = 1
                    lengths[list(places)] *= CROWDING
                lengths /= lengths.max()
                # Long chains are of little use, and looking for them is most of the work.
                totals = [lengths[list(places)].sum() for places in chains]
                longest = float(np.median(totals)) if totals else math.inf
            self.moves, work = packed(found, web.gain)
            self.has_swept = True
            yield work
            if not found:
                return
