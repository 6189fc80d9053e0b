"""What every engine is given."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from qiskit_nncp.engines.chip import Chip, chip_of
from qiskit_nncp.engines.wires import Wires, reversed_wires, wires_of
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.region import Region
from qiskit_nncp.runtime.arrays import pairs_in


@dataclass(frozen=True)
class Instance:
    """A circuit in which every qubit has a gate, on a device where it fits.

    Attributes:
        wires: The gates.
        coupling: The device.
        layout: A layout from which every gate can be reached.
        is_pinned: Whether routes have to start from that layout.
    """

    wires: Wires
    coupling: CouplingGraph
    layout: tuple[int, ...]
    is_pinned: bool

    @classmethod
    def of(cls, region: Region, order: str) -> Instance:
        """The instance that a region holds, in the given gate order."""
        wires = wires_of(region.problem, region.qubits, order)
        return cls(wires, region.coupling, region.layout, region.problem.initial_layout is not None)

    @property
    def width(self) -> int:
        """The number of qubits."""
        return len(self.layout)

    @property
    def pin(self) -> tuple[int, ...] | None:
        """The layout that routes have to start from, if any."""
        return self.layout if self.is_pinned else None

    @cached_property
    def chip(self) -> Chip:
        """The device as arrays."""
        return chip_of(self.coupling)

    @cached_property
    def backwards(self) -> Wires:
        """The circuit from its last gate to its first."""
        return reversed_wires(self.wires)

    @cached_property
    def gate_graph(self) -> CouplingGraph:
        """The paper's gate graph: the qubits, joined where they share a gate."""
        return CouplingGraph.of_pairs(self.width, pairs_in(self.wires.pairs))
