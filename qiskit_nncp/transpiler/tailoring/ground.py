"""The part of a device on which a route of one circuit may lie."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.options import Options
from qiskit_nncp.transpiler.control_flow import usable_graph
from qiskit_nncp.transpiler.device import Device
from qiskit_nncp.transpiler.from_dag import Block, is_wide_gate
from qiskit_nncp.transpiler.to_dag import Placed, busy_locations, leaves


@dataclass(frozen=True)
class Ground:
    """What any route has to keep to, whoever found it.

    Attributes:
        device: The device.
        graph: The couplers that may be used.
        allowed: The locations that may be used.
        pinned: The layout to start from, if any.
    """

    device: Device
    graph: CouplingGraph
    allowed: tuple[int, ...]
    pinned: tuple[int, ...] | None

    @classmethod
    def of(
        cls,
        circuit: Block,
        device: Device,
        graph: CouplingGraph,
        pinned: tuple[int, ...] | None,
        options: Options,
    ) -> Ground:
        """Leave out what ``options.qubits`` does, and dead couplers if the circuit can."""
        return cls(device, *usable_graph(circuit, pinned, graph, options), pinned)

    def holds(self, placed: Sequence[Placed]) -> bool:
        """Whether a route without bridges keeps to it, with any wide gate on a site of its own."""
        edges = set(self.graph.edges)
        pairs = (at for i, at, _ in leaves(placed) if i is None or i.pairs)
        return (
            all((min(at), max(at)) in edges for at in pairs)
            and busy_locations(placed) <= set(self.allowed)
            and self.supports_wide_gates(placed)
        )

    def supports_wide_gates(self, placed: Sequence[Placed]) -> bool:
        """Whether each gate on three or more qubits is where the Target has it."""
        target = self.device.target
        return all(
            target is not None and target.instruction_supported(instruction.name, at)
            for instruction, at, _ in leaves(placed)
            if len(at) > 2 and instruction and is_wide_gate(instruction.node)
        )
