"""Starting layouts for the beam, from a rough route that places each qubit at its first gate.

A qubit that joins late should start where the others will be by then. Annealing cannot know that,
and passes in the other direction do not learn it from qubits that also finish early.
"""

from __future__ import annotations

import random

import numpy as np

from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.budget import CALL_WORK, Task

WEIGHTS = (1.0, 0.6, 0.36, 0.2)
"""Of the distances to a qubit's next partners."""

SWAP_WORK = 20_000


def drafted_layout(coupling: CouplingGraph, wires: Wires, rng: random.Random) -> Task[Indices]:
    """Route gate by gate on a connected device, until every qubit has a place."""
    draft = _Draft(coupling, wires, rng)
    for a, b in wires.pairs.tolist():
        newcomers = [qubit for qubit in (a, b) if qubit not in draft.start]
        for qubit in newcomers:
            draft.place(qubit)
        if len(draft.start) == len(wires.first):
            break
        yield len(newcomers) * CALL_WORK + draft.join(a, b) * SWAP_WORK + 2000
    for qubit in set(range(len(wires.first))).difference(draft.start):  # Only in an opening.
        draft.place(qubit)
    return indices([draft.start[qubit] for qubit in range(len(wires.first))])


class _Draft:
    def __init__(self, coupling: CouplingGraph, wires: Wires, rng: random.Random) -> None:
        self.coupling, self.rng = coupling, rng
        spans = zip(wires.first, wires.closing, strict=True)
        self.partners = [wires.slots["partner"][first:end].tolist()[::-1] for first, end in spans]
        self.start: dict[int, int] = {}
        self.location: dict[int, int] = {}
        self.qubit_at: dict[int, int] = {}
        self.origin = list(range(coupling.size))  # Where the content of each location began.
        # Where no partner decides, qubits gather round one location.
        self.outskirts = 0.01 * coupling.distance[rng.randrange(coupling.size)]
        self.noise = np.random.default_rng(rng.getrandbits(60))

    def _ahead(self, qubit: int) -> list[tuple[float, int | None]]:
        """The weight and the location, if any, of each of the next partners."""
        partners = self.partners[qubit][: -len(WEIGHTS) - 1 : -1]
        return [(w, self.location.get(p)) for w, p in zip(WEIGHTS, partners, strict=False)]

    def place(self, qubit: int) -> None:
        """Put a qubit on the vacant location that is nearest to its next partners."""
        cost = self.outskirts + 0.03 * self.noise.random(self.coupling.size)
        for weight, there in self._ahead(qubit):
            if there is not None:
                cost += weight * self.coupling.distance[there]
        cost[list(self.qubit_at)] = np.inf
        x = int(cost.argmin())
        self.start[qubit], self.location[qubit], self.qubit_at[x] = self.origin[x], x, qubit

    def join(self, a: int, b: int) -> int:
        """Bring two qubits together and run their gate. Return the SWAPs made."""
        self.partners[a].pop()
        self.partners[b].pop()
        distance, location = self.coupling.distance, self.location
        swaps = distance.item(location[a], location[b]) - 1
        for apart in range(swaps, 0, -1):
            moves = [
                (location[mover], y)
                for mover, other in ((a, b), (b, a))
                for y in self.coupling.neighbours[location[mover]]
                if distance.item(y, location[other]) == apart
            ]
            self._swap(*min(moves, key=self._harm))
        return swaps

    def _harm(self, move: tuple[int, int]) -> float:
        """What a SWAP does to the next gates. One with a newcomer wants vacant neighbours."""
        harm, distance = 0.1 * self.rng.random(), self.coupling.distance
        for x, y in (move, move[::-1]):
            for weight, there in self._ahead(self.qubit_at[x]) if x in self.qubit_at else ():
                if there is None:
                    harm += weight * (self._room(x) - self._room(y))
                elif there != y:
                    harm += weight * (distance.item(y, there) - distance.item(x, there))
        return harm

    def _room(self, x: int) -> int:
        return sum(y not in self.qubit_at for y in self.coupling.neighbours[x])

    def _swap(self, x: int, y: int) -> None:
        self.origin[x], self.origin[y] = self.origin[y], self.origin[x]
        for qubit, target in ((self.qubit_at.pop(x, None), y), (self.qubit_at.pop(y, None), x)):
            if qubit is not None:
                self.location[qubit], self.qubit_at[target] = target, qubit
