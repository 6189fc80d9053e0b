"""The stretch bound: qubits that are few gates apart cannot all start that close together.

Take a chain of gates from qubit a to qubit b, each sharing a qubit with the next. At the start, a
and b are no further apart than one step for each gate, plus the steps that the chain's qubits make
between those gates, and that a and b make before them. Add this up over a chain for every pair::

    sum of all distances  <=  gates in all chains  +  2 * SWAPs * most chains through one place

The left side is at least what `crowding` allows. The same holds at the end of the circuit, and both
are added. Any choice of chains gives a bound. A good one is a flow with little congestion, and is
found by making crowded places longer, round after round. Only counts of chains enter the bound, so
it is checked in integers.
"""

from __future__ import annotations

import numpy as np

from qiskit_nncp.engines.bounds.crowding import least_distance_sums
from qiskit_nncp.engines.bounds.estimate import Estimate
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.runtime.budget import Task
from qiskit_nncp.runtime.clock import clock

ROUNDS = 24
"""The first gives about four fifths of what all do."""

LEAST_STEPS = 0.3
"""For each qubit: what the lengths add up to while the bound is still lower than that."""


class StretchBound(Estimate):
    """The bound above, for one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        super().__init__()

    def _run(self) -> Task[None]:
        with clock.paused():  # Loads SciPy.
            from qiskit_nncp.engines.bounds.chains import Web
        distances = 2 * (yield from self._distances())  # Each pair is chained from both sides.
        web = Web(self.instance.wires)
        pressure = np.ones(len(web.gain))
        loads, gates = [], []
        for _ in range(ROUNDS):
            weight = pressure * web.gain
            steps = max(2 * self.moves, LEAST_STEPS * self.instance.width)
            load, length = yield from web.chain_all(steps * weight / weight.sum())
            loads.append(load * web.gain)
            gates.append(length)
            for count in range(1, len(loads) + 1):  # The last few rounds together are a flow, too.
                excess = count * distances - sum(gates[-count:])
                busiest = int(np.sum(loads[-count:], axis=0).max())
                self.moves = max(self.moves, -(-excess // busiest))
            self.has_swept = True
            if self.moves == 0:
                return
            pressure *= (1 + loads[-1] / loads[-1].max()) ** 3

    def _distances(self) -> Task[int]:
        """The least sum, at the start and at the end, over the pairs that any chain joins."""
        coupling, pin = self.instance.coupling, self.instance.pin
        components = self.instance.gate_graph.components
        sums = yield from least_distance_sums(coupling, len(components[0]))
        at_start = at_end = sum(int(sums[len(qubits)]) for qubits in components)
        if pin:
            places = ([pin[qubit] for qubit in qubits] for qubits in components)
            at_start = sum(int(coupling.distance[np.ix_(at, at)].sum()) for at in places) // 2
        return at_start + at_end
