"""The parity bound, for devices whose locations can be coloured like a chessboard.

The qubits of a gate stand on different colours, and a qubit changes colour only by a step. So a
closed chain with an odd number of gates needs a step somewhere between two of them, or a bridge.
Such chains are found where those so far are fewest, and `packing` adds them up.
"""

from __future__ import annotations

import math

import numpy as np

from qiskit_nncp.engines.bounds.base import LowerBound
from qiskit_nncp.engines.bounds.packing import Places, packed
from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.runtime.budget import Resumable
from qiskit_nncp.runtime.clock import clock

CHAINS_AT_ONCE = 16
PASSES = 1, 1, 2, 4
"""The number of chains that are sought from each gate, before each packing in turn."""

CONGESTION_FACTOR = 1.7
"""The factor by which a place grows longer with each chain through it."""


class ParityBound(LowerBound):
    """The lower bound on moves from a packing of closed chains with an odd number of gates."""

    def __init__(self, dag: DependencyGraph) -> None:
        self.dag = dag
        super().__init__()

    def _run(self) -> Resumable[None]:
        with clock.paused():  # This import loads SciPy.
            from qiskit_nncp.engines.bounds.chains import ChainGraph
        graph = ChainGraph(self.dag)
        starts, lengths = graph.edges[graph.is_gate, 0], graph.gain.astype(np.float64)
        batches = len(starts) // CHAINS_AT_ONCE + 1
        found: dict[Places, int] = {}
        longest = math.inf
        for passes in PASSES:
            for batch in range(passes * batches):
                sources = starts[batch % batches :: batches]
                chains = yield from graph.odd_chains(sources, lengths, longest)
                for places in chains:
                    found[places] = 1
                    lengths[list(places)] *= CONGESTION_FACTOR
                lengths /= lengths.max()
                # Long chains are of little use, and looking for them is most of the work.
                totals = [lengths[list(places)].sum() for places in chains]
                longest = float(np.median(totals)) if totals else math.inf
            self.moves, work = packed(found, graph.gain)
            self.has_swept = True
            yield work
            if not found:
                return
