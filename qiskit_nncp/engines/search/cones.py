"""Lower bounds on the price after each gate, by Russian doll search over the gates' cones.

The *cone* of a gate is that gate and all gates that must come after it. Cones are solved from the
last gate back, each from a free layout and with its own gate unpaid, and each cone's optimum prunes
the search for the next. Only a search that has failed in full ever raises a bound.
"""

from __future__ import annotations

import numpy as np

from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.engines.search.decision import DecisionSearch, SearchContext
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.runtime.budget import Resumable
from qiskit_nncp.symmetry.views import Views

INHERIT_WORK = 8_000
ATTEMPTS_PER_STEP = 4
"""The fewest attempts that a sweep makes for each SWAP that the bound has proven so far."""


class Cones:
    """The cones of a circuit in one direction.

    Attributes:
        cone: For each gate, a lower bound on the price paid after the gate.
        cones: The number of cones to solve, which is 0 unless cones ``are_sound``.
        unsolved: The number of gates, from the first, whose cone is not solved exactly.
        lower_bound: The lower bound on the price of the whole circuit.
        context: The graph and the transposition table that the cones are solved with.
    """

    def __init__(
        self,
        dag: DependencyGraph,
        coupling: CouplingGraph,
        max_memory: int,
        views: Views | None = None,
        by_qubit: bool = False,
        are_sound: bool = True,
    ) -> None:
        self.dag, self.lower_bound = dag, 0
        self.cones = self.unsolved = len(dag.pairs) if are_sound else 0
        self.cone = np.zeros(len(dag.pairs) + 1, np.int64)
        self.context = SearchContext(dag, coupling, self.cone, max_memory, views, by_qubit)
        self.gate_in_slot, self.end_of_slot = dag.slots["gate"], dag.slots["end"]
        self.followers = dag.slots[["end", "waiters_from", "waiters_to"]][dag.slots_of]

    def solve_cones(self) -> Resumable[None]:
        """Solve the unsolved cones exactly."""
        decision = DecisionSearch(self.context)
        while self.unsolved:
            gate = self.unsolved - 1
            price = self._inherit(gate)
            if (yield from decision.cone_fits(gate, price)):
                self.unsolved -= 1
            else:
                self._raise(gate, price + 1)

    def sweep(
        self, cap: float, first: int = 0, context: SearchContext | None = None
    ) -> Resumable[None]:
        """Raise the bounds of the unsolved cones, back to gate ``first``, in capped attempts.

        Where an attempt runs out, the cone's bound stays as it is. That leaves the next attempt
        fewer SWAPs to spare, so a sweep solves windows of the circuit that are as long as the cap
        can afford. Without a ``context``, each attempt uses the current ``self.context``.
        """
        decision, skip, wait = DecisionSearch(context or self.context), 0, 0
        steps = self.lower_bound // self.dag.swap_price + 1
        most = (len(self.dag.pairs) - first) // (ATTEMPTS_PER_STEP * steps)
        for gate in reversed(range(first, self.unsolved)):
            price = before = self._inherit(gate)
            yield INHERIT_WORK
            if (wait := wait - 1) >= 0:
                continue
            if context is None and decision.context is not self.context:
                decision = DecisionSearch(self.context)
            while (yield from decision.cone_fits(gate, price, cap)) is False:
                price += 1
                self._raise(gate, price)
            # Space the attempts so that about half of them raise the bound.
            wait = skip = skip // 2 if price > before else min(skip + 1, most)

    def _inherit(self, gate: int) -> int:
        """Raise a cone's bound to the bound of each cone inside it, and return the result."""
        cone, price = self.cone, int(self.cone[gate])
        for end, waiters_from, waiters_to in self.followers[gate].tolist():
            starts = self.dag.links["start"][waiters_from:waiters_to].tolist() if waiters_to else ()
            for start in (end, *starts):
                for later in self.gate_in_slot[start : self.end_of_slot[start]]:
                    price = max(price, cone.item(later))
        cone[gate] = price
        return price

    def _raise(self, gate: int, price: int) -> None:
        self.cone[gate] = max(self.cone[gate], price)
        self.lower_bound = max(self.lower_bound, price)


def bidirectional_bound(forwards: Cones, backwards: Cones) -> int:
    """Return the best lower bound on the price from both directions of the search.

    The price before a gate adds to the price after that gate, or after a later group on its wire.
    """
    slots, sentinel = forwards.dag.slots, forwards.dag.sentinel
    after = forwards.cone[slots["gate"]]
    before = np.append(backwards.cone[-2::-1], 0)[slots["gate"]]
    # Lifting each wire above the last makes one running maximum start afresh on each.
    lift = np.searchsorted(sentinel, np.arange(len(slots))).astype(np.int64) << 32
    earlier = np.append(0, np.maximum.accumulate(before + lift))[slots["start"]] - lift
    split = int((np.maximum(earlier, before) + after).max())
    return max(split, forwards.lower_bound, backwards.lower_bound)
