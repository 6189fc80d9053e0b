"""The fixing pattern: which qubits the gates cannot tell apart."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from qiskit_nncp.model.coupling import CouplingGraph, Pair


class FixingPattern(NamedTuple):
    """The paper's partition F of the qubits, by the components of the gate graph.

    Attributes:
        singletons: Qubits in a component of three or more. No symmetry moves them.
        pairs: Components of two qubits, which a symmetry may exchange.
        free: Qubits without a gate, unused device qubits included. Any two may be exchanged.
    """

    singletons: tuple[int, ...]
    pairs: tuple[Pair, ...]
    free: tuple[int, ...]

    @property
    def group_order(self) -> int:
        """|S_n(F)| = 2^p f!"""
        return 2 ** len(self.pairs) * math.factorial(len(self.free))

    @property
    def part_of_qubit(self) -> list[int]:
        """Number the parts: the singletons first, then the pairs, and last the free set."""
        parts = [*((qubit,) for qubit in self.singletons), *self.pairs, self.free]
        numbered = {qubit: number for number, part in enumerate(parts) for qubit in part}
        return [numbered[qubit] for qubit in range(len(numbered))]


def fixing_pattern(gates: Iterable[Pair], num_qubits: int) -> FixingPattern:
    """Return the fixing pattern of ``gates`` on the qubits ``0 .. num_qubits - 1``."""
    parts = CouplingGraph.of_pairs(num_qubits, gates).components
    return FixingPattern(
        singletons=tuple(sorted(qubit for part in parts if len(part) > 2 for qubit in part)),
        pairs=tuple((part[0], part[1]) for part in parts if len(part) == 2),
        free=tuple(part[0] for part in parts if len(part) == 1),
    )
