"""The stretch bound: qubits that are few gates apart cannot all start that close together.

Take a chain of gates from qubit a to qubit b, each sharing a qubit with the next. At the start, a
and b are no further apart than one step for each gate, plus the steps that the chain's qubits make
between those gates, and that a and b make before them. Add this up over a chain for every pair::

    sum of all distances  <=  gates in all chains  +  2 * SWAPs * most chains through one place

The left side is at least what `distance_sums` allows. The inequality also holds at the end of the
circuit, and both are added. Any choice of chains gives a bound. A good choice is a flow with little
congestion, and is found by multiplicative weights: crowded places grow longer, round after round.
Only counts of chains enter the bound, so the bound is checked in integers.
"""

from __future__ import annotations

import numpy as np

from qiskit_nncp.engines.bounds.base import LowerBound
from qiskit_nncp.engines.bounds.distance_sums import least_distance_sums
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.runtime.budget import Resumable
from qiskit_nncp.runtime.clock import clock

ROUNDS = 24
"""The rounds of rerouting the chains. The first round gives about four fifths of the bound."""

LEAST_STEPS = 0.3
"""The least total of the added lengths, for each qubit, while the bound is still low."""


class StretchBound(LowerBound):
    """The lower bound on moves from the distances that chains of gates have to span."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        super().__init__()

    def _run(self) -> Resumable[None]:
        with clock.paused():  # This import loads SciPy.
            from qiskit_nncp.engines.bounds.chains import ChainGraph
        distances = 2 * (yield from self._distances())  # Each pair is chained from both sides.
        graph = ChainGraph(self.instance.dag)
        congestion = np.ones(len(graph.gain))
        loads, gates = [], []
        for _ in range(ROUNDS):
            weight = congestion * graph.gain
            steps = max(2 * self.moves, LEAST_STEPS * self.instance.width)
            load, length = yield from graph.chain_all(steps * weight / weight.sum())
            loads.append(load * graph.gain)
            gates.append(length)
            for count in range(1, len(loads) + 1):  # The last few rounds together are a flow, too.
                excess = count * distances - sum(gates[-count:])
                busiest = int(np.sum(loads[-count:], axis=0).max())
                self.moves = max(self.moves, -(-excess // busiest))
            self.has_swept = True
            if self.moves == 0:
                return
            congestion *= (1 + loads[-1] / loads[-1].max()) ** 3

    def _distances(self) -> Resumable[int]:
        """Return the least sum of distances at the start and at the end, over all chained pairs."""
        coupling, pin = self.instance.coupling, self.instance.pin
        components = self.instance.gate_graph.components
        sums = yield from least_distance_sums(coupling, len(components[0]))
        at_start = at_end = sum(int(sums[len(qubits)]) for qubits in components)
        if pin:
            places = ([pin[qubit] for qubit in qubits] for qubits in components)
            at_start = sum(int(coupling.distance[np.ix_(at, at)].sum()) for at in places) // 2
        return at_start + at_end
