"""What any route of one circuit has to keep to, whoever finds the route."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.model.region import find_region
from qiskit_nncp.options import Options
from qiskit_nncp.transpiler.circuit import (
    Circuit,
    Permutation,
    PhysicalOp,
    busy_locations,
    leaves,
)
from qiskit_nncp.transpiler.device import Device
from qiskit_nncp.transpiler.faults import usable_qubits


@dataclass(frozen=True, eq=False)
class Constraints:
    """Where a route may lie.

    Attributes:
        device: The device.
        graph: The device's couplers, less the dead ones if the circuit fits without them.
        qubits: The only physical qubits that may be used, or ``None`` for all.
        initial_layout: The location of each wire at the start, or ``None`` to choose it.
    """

    device: Device
    graph: CouplingGraph
    qubits: tuple[int, ...] | None
    initial_layout: Permutation | None

    @classmethod
    def of(
        cls,
        circuit: Circuit,
        device: Device,
        graph: CouplingGraph,
        pinned: Permutation | None,
        options: Options,
    ) -> Constraints:
        """Leave out what ``options.qubits`` does, and the faulty parts that the circuit can spare.

        Raises:
            InputError: If the circuit does not fit.
        """
        busy, chosen = circuit.busy_qubits, options.qubits
        pairs = {pair for op in circuit.instructions for pair in op.pairs}
        operations = [ProblemOp((qubit,)) for qubit in busy]
        operations += [ProblemOp(pair, (), pair) for pair in pairs]
        outline = Problem(circuit.dag.num_qubits(), tuple(operations), pinned)
        if pinned is None and device.empty_qubits:
            chosen = _without_empty_qubits(device, graph, chosen, len(busy))
        if device.faults:
            chosen = usable_qubits(device.faults, outline, circuit.dag.count_ops(), graph, chosen)
        qubits = None if chosen is None else tuple(sorted(chosen))
        if graph.dead_edges or qubits is not None:
            graph = CouplingGraph(graph.size, find_region(outline, graph, qubits).device.edges)
        return cls(device, graph, qubits, pinned)

    @property
    def allowed(self) -> Sequence[int]:
        """The physical qubits that may be used."""
        return range(self.graph.size) if self.qubits is None else self.qubits

    @cached_property
    def usable(self) -> CouplingGraph:
        """The couplers that may be used: those between allowed qubits."""
        edges = filter(set(self.allowed).issuperset, self.graph.edges)
        return CouplingGraph(self.graph.size, tuple(edges))

    def violation(self, gates: Sequence[PhysicalOp]) -> str | None:
        """Say how some written gates break the constraints, or return ``None`` if they do not."""
        device, edges = self.device, self.usable.edges
        coupled = {*edges, *((y, x) for x, y in edges)}
        for op, at, _ in leaves(gates):
            if (op is None or op.pairs) and at not in coupled:
                return f"a gate is on {at}, which is no usable coupler"
            if op and device.is_restricted(op) and not device.runs(op.node.op, at):
                return f"'{op.name}' is on {at}, where the Target lacks it"
        if self.qubits is not None and (outside := busy_locations(gates).difference(self.qubits)):
            return f"the physical qubits {sorted(outside)} are used, but are faulty or not allowed"
        return None


def _without_empty_qubits(
    device: Device, graph: CouplingGraph, chosen: Iterable[int] | None, needed: int
) -> set[int]:
    usable = set(range(graph.size) if chosen is None else chosen) - device.empty_qubits
    if needed > len(usable):
        raise InputError(
            f"The circuit uses {needed} qubits, but only {len(usable)} are available: the Target "
            f"supports no operation on the qubits {sorted(device.empty_qubits)}. Use a larger "
            "device, or allow more qubits."
        )
    return usable
