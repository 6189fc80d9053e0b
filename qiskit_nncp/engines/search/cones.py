"""Lower bounds on what follows each gate, each proven with the help of those after it.

The *cone* of a gate is that gate and all that must come after it. Cones are solved from the last
gate back, each from a free layout and with its own gate unpaid, and each one's optimum prunes
the search for the next. Only a search that has failed in full ever raises a bound.
"""

from __future__ import annotations

import numpy as np

from qiskit_nncp.engines.search.prover import Inquiry, Prover
from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.runtime.budget import Task

INHERIT_WORK = 8_000
ATTEMPTS_PER_STEP = 4
"""A sweep makes at least so many attempts for each step that the bound has taken so far."""


class Cones:
    """The cones of a circuit in one direction.

    Attributes:
        cone: For each gate, a lower bound on the price paid after it.
        cones: How many there are to solve: none unless they ``are_sound``.
        unsolved: How many gates, from the first, have a cone that is not solved exactly.
        lower_bound: What is proven for the whole circuit.
        prover: Who is asked. The owner sets it, and may replace it.
    """

    prover: Prover

    def __init__(self, wires: Wires, are_sound: bool = True) -> None:
        self.wires, self.lower_bound = wires, 0
        self.cones = self.unsolved = len(wires.pairs) if are_sound else 0
        self.cone = np.zeros(len(wires.pairs) + 1, np.int64)
        self.gate_in_slot, self.end_of_slot = wires.slots["gate"], wires.slots["end"]
        self.followers = wires.slots[["end", "frees_from", "frees_to"]][wires.slots_of]

    def solve_cones(self) -> Task[None]:
        """Solve the unsolved cones exactly."""
        inquiry = Inquiry(self.prover)
        while self.unsolved:
            gate = self.unsolved - 1
            price = self._inherit(gate)
            if (yield from inquiry.cone_fits(gate, price)):
                self.unsolved -= 1
            else:
                self._raise(gate, price + 1)

    def sweep(self, cap: float, first: int = 0, prover: Prover | None = None) -> Task[None]:
        """Raise the bounds of the unsolved cones, back to gate ``first``, in capped attempts.

        Where an attempt runs out, the bound stays as it is. That leaves the next one fewer SWAPs
        to spare, so it is like solving a window of the circuit, as long as the cap can afford.
        Without a ``prover`` of its own, it follows the owner's.
        """
        inquiry, skip, wait = Inquiry(prover or self.prover), 0, 0
        steps = self.lower_bound // self.wires.swap_price + 1
        most = (len(self.wires.pairs) - first) // (ATTEMPTS_PER_STEP * steps)
        for gate in reversed(range(first, self.unsolved)):
            price = before = self._inherit(gate)
            yield INHERIT_WORK
            if (wait := wait - 1) >= 0:
                continue
            if prover is None and inquiry.prover is not self.prover:
                inquiry = Inquiry(self.prover)
            while (yield from inquiry.cone_fits(gate, price, cap)) is False:
                price += 1
                self._raise(gate, price)
            # Space the attempts so that about half of them raise the bound.
            wait = skip = skip // 2 if price > before else min(skip + 1, most)

    def _inherit(self, gate: int) -> int:
        """A cone costs at least as much as each cone inside it."""
        cone, price = self.cone, int(self.cone[gate])
        for end, frees_from, frees_to in self.followers[gate].tolist():
            starts = self.wires.links["start"][frees_from:frees_to].tolist() if frees_to else ()
            for start in (end, *starts):
                for later in self.gate_in_slot[start : self.end_of_slot[start]]:
                    price = max(price, cone.item(later))
        cone[gate] = price
        return price

    def _raise(self, gate: int, price: int) -> None:
        self.cone[gate] = max(self.cone[gate], price)
        self.lower_bound = max(self.lower_bound, price)


def meeting_bound(forwards: Cones, backwards: Cones) -> int:
    """What is paid before a gate, and after it or a gate of a later group on its wire, adds up."""
    slots, closing = forwards.wires.slots, forwards.wires.closing
    after = forwards.cone[slots["gate"]]
    before = np.append(backwards.cone[-2::-1], 0)[slots["gate"]]
    # Lifting each wire above the last makes one running maximum start afresh on each.
    lift = np.searchsorted(closing, np.arange(len(slots))).astype(np.int64) << 32
    earlier = np.append(0, np.maximum.accumulate(before + lift))[slots["start"]] - lift
    return int((np.maximum(earlier, before) + after).max())
