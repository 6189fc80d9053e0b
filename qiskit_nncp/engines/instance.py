"""What every engine is given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from qiskit_nncp.engines.chip import Chip, chip_of
from qiskit_nncp.engines.rules import Rule, Trait
from qiskit_nncp.engines.terrain import Terrain, terrain_of
from qiskit_nncp.engines.wires import PRICE, Wires, has_groups, reversed_wires
from qiskit_nncp.engines.wiring import wiring_of
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.moves import BRIDGED, MIRRORED
from qiskit_nncp.model.noise import Noise
from qiskit_nncp.model.region import Region
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.arrays import pairs_in
from qiskit_nncp.runtime.bulk import in_bulk


@dataclass(frozen=True)
class Instance:
    """A circuit in which every qubit has a gate, on a device where it fits.

    Attributes:
        wires: The gates, with their costs.
        coupling: The device.
        layout: A layout from which every gate can be reached.
        is_pinned: Whether routes have to start from that layout.
        objective: What is minimised.
        members: The operations of the problem that each gate stands for.
        is_cut: Whether the wires allow fewer orders than the problem does.
        terrain: The error rates, if they are known.
    """

    wires: Wires
    coupling: CouplingGraph
    layout: tuple[int, ...]
    is_pinned: bool
    objective: str = "swaps"
    members: Sequence[Sequence[int]] = ()
    is_cut: bool = False
    terrain: Terrain | None = None

    @classmethod
    def of(cls, region: Region, options: Options, noise: Noise | None = None) -> Instance:
        """The instance that a region holds, with the moves and costs that ``options`` ask for."""
        wires, members, is_cut = wiring_of(region.problem, region.qubits, options)
        is_pinned = region.problem.initial_layout is not None
        terrain = terrain_of(region, noise) if noise else None
        coupling, layout = region.coupling, region.layout
        return cls(wires, coupling, layout, is_pinned, options.objective, members, is_cut, terrain)

    @cached_property
    def traits(self) -> Trait:
        """How it goes beyond plain SWAPs in a fixed order."""
        prices = self.wires.costs[:, PRICE]
        found = Trait.NONE
        for trait, is_present in (
            (Trait.COMMUTATION, has_groups(self.wires)),
            (Trait.BRIDGES, prices[:, BRIDGED].min() < BARRED),
            (Trait.MERGING, prices[:, MIRRORED].min() < BARRED),
            (Trait.WEIGHTS, self.objective in ("depth", "error")),
            (Trait.CUT_GROUPS, self.is_cut),
        ):
            found |= trait if is_present else Trait.NONE
        return found

    def obeys(self, rule: Rule) -> bool:
        """Whether ``rule`` is sound here."""
        return rule.holds(self.traits)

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
    @in_bulk()
    def gate_graph(self) -> CouplingGraph:
        """The paper's gate graph: the qubits, joined where they share a gate."""
        return CouplingGraph.of_pairs(self.width, pairs_in(self.wires.pairs))
