"""Where each qubit is, as SWAPs move it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from qiskit_nncp.model.coupling import CouplingGraph, Pair


def completed(placed: Mapping[int, int], size: int) -> tuple[int, ...]:
    """Extend the locations of some qubits to a permutation. The others fill the rest in order."""
    vacant = iter(sorted(set(range(size)).difference(placed.values())))
    return tuple([placed[qubit] if qubit in placed else next(vacant) for qubit in range(size)])


class Positions:
    """A layout that is a permutation of the whole device, and its inverse."""

    def __init__(self, layout: Sequence[int]) -> None:
        self.location_of_qubit = list(layout)
        self.qubit_at_location = sorted(range(len(layout)), key=layout.__getitem__)

    def swap(self, x: int, y: int) -> Pair:
        """Exchange the qubits on two locations, and return them."""
        at = self.qubit_at_location
        a, b = at[y], at[x] = at[x], at[y]
        self.location_of_qubit[a], self.location_of_qubit[b] = y, x
        return a, b

    def after(self, swaps: Iterable[Pair]) -> tuple[int, ...]:
        """Make some SWAPs, and return the layout."""
        for swap in swaps:
            self.swap(*swap)
        return tuple(self.location_of_qubit)

    def locate(self, qubits: Sequence[int]) -> tuple[int, ...]:
        """Return the locations of ``qubits``."""
        return tuple([self.location_of_qubit[qubit] for qubit in qubits])

    def excess(self, pairs: Sequence[Pair], graph: CouplingGraph) -> int:
        """Return how far ``pairs`` are, in all, from being neighbours."""
        return sum(int(graph.distance[self.locate(pair)]) - 1 for pair in set(pairs))
