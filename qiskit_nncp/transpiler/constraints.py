"""The constraints that every route of one circuit must meet, ours or Qiskit's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.placement import Placement, with_placement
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
from qiskit_nncp.transpiler.layouts import IncomingLayout


@dataclass(frozen=True, eq=False)
class Constraints:
    """Where a route may lie.

    Attributes:
        device: The device.
        graph: The device's couplers, less the dead ones if the circuit fits without them.
        qubits: The only physical qubits that may be used, or ``None`` for all.
        initial_layout: The location of each wire at the start, or ``None`` to choose it.
        outline: A problem with the circuit's qubits and pairs, and with the ``starts``, ``ends``
            and ``returns`` that the user has asked for.
        input_wires: The wires in the order of the user's qubits.
    """

    device: Device
    graph: CouplingGraph
    qubits: tuple[int, ...] | None
    initial_layout: Permutation | None
    outline: Problem
    input_wires: Sequence[int]

    @classmethod
    def of(
        cls,
        circuit: Circuit,
        device: Device,
        graph: CouplingGraph,
        incoming: IncomingLayout,
        keeps_layout: bool,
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
        pinned, wires = incoming.location_of_wire if keeps_layout else None, incoming.input_wires()
        outline = Problem(circuit.dag.num_qubits(), tuple(operations), pinned)
        if options.final_layout is not None or options.partial_layout:
            outline = with_placement(outline, options, graph.size, wires, incoming.output_wires())
            _refuse_faulty_places(outline, device, circuit, wires)
        if pinned is None and device.empty_qubits:
            chosen = _without_empty_qubits(device, graph, chosen, len(busy))
        if device.faults:
            chosen = usable_qubits(device.faults, outline, circuit.dag.count_ops(), graph, chosen)
        qubits = None if chosen is None else tuple(sorted(chosen))
        if graph.dead_edges or qubits is not None:
            graph = CouplingGraph(graph.size, find_region(outline, graph, qubits).device.edges)
        return cls(device, graph, qubits, pinned, outline, wires)

    def posed(self, problem: Problem) -> Problem:
        """Return a problem of the whole circuit with the user's starts, ends and returns."""
        outline = self.outline
        return replace(problem, starts=outline.starts, ends=outline.ends, returns=outline.returns)

    @cached_property
    def placement(self) -> Placement:
        """Where wires have to start and end."""
        return Placement.of(self.outline)

    @property
    def fixed(self) -> set[int]:
        """The locations that the user has named, and that a route therefore cannot move off."""
        return {*self.placement.starts.values(), *self.placement.ends.values()}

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


def _refuse_faulty_places(
    outline: Problem, device: Device, circuit: Circuit, wires: Sequence[int]
) -> None:
    names, busy = circuit.dag.count_ops(), circuit.busy_qubits
    reasons = {fault.qubit: str(fault) for fault in device.faults if fault.affects(names)}
    reasons |= {x: f"qubit {x} supports no operation" for x in device.empty_qubits}
    for option, places in (("partial_layout", outline.starts), ("final_layout", outline.ends)):
        for index, (wire, x) in enumerate(places):
            if wire in busy and x in reasons:
                qubit = wires.index(wire) if option == "partial_layout" else index
                raise InputError(
                    f"{option} puts qubit {qubit} on a faulty physical qubit: {reasons[x]}. "
                    "Choose another."
                )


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
