"""The description of a device from a name or a file, and its CouplingMap or Target."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from qiskit.circuit.controlflow import get_control_flow_name_mapping
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from qiskit_nncp.devices.cells import LineError
from qiskit_nncp.devices.times import Times
from qiskit_nncp.model.coupling import CouplingGraph, Pair

MAX_EDGES = 1_000_000

GATE_OF_NAME = {"cz": "cz", "ecr": "ecr", "cx": "cx", "cnot": "cx", "iswap": "iswap", "rzz": "rzz"}
"""Qiskit's name for each two-qubit gate that a file may name."""

ONE_WAY_GATES = ("cx", "ecr")


@dataclass
class Description:
    """A device, as it is being read.

    Attributes:
        size: The least number of qubits. The couplers may name more.
        couplers: For each two-qubit gate, its error on each ordered pair, or ``None`` if unknown.
        qubit_errors: For ``"sx"``, ``"x"`` and ``"measure"``, the errors that are known.
        absent: The qubit numbers that the device skips, or that are out of order.
        doubt: Why error rates or times that the file seems to have were not taken.
        times: The coherence times and durations that are known.
    """

    size: int = 0
    couplers: dict[str, dict[Pair, float | None]] = field(default_factory=lambda: defaultdict(dict))
    qubit_errors: dict[str, dict[int, float]] = field(default_factory=lambda: defaultdict(dict))
    absent: set[int] = field(default_factory=set)
    doubt: str | None = None
    times: Times = field(default_factory=Times)

    @classmethod
    def of_edges(cls, edges: Iterable[Pair], size: int = 0) -> Description:
        """Describe a device of which only the graph is known."""
        return cls(size, {"cx": dict.fromkeys(edges)})

    def add(self, gate: str, pair: Pair, error: float | None) -> None:
        """Note a gate. Of two errors for one pair, the worse holds."""
        known = (self.couplers[gate].get(pair), error)
        self.couplers[gate][pair] = max((e for e in known if e is not None), default=None)

    def add_times(self, read: Callable[[], Times]) -> None:
        """Take the times or note why they cannot be read, which leaves the graph and the rates."""
        try:
            self.times = read()
        except LineError as error:
            place = f"line {error.line}" if error.line else "times"
            self.doubt = f"{place}: {error} T1, T2 and the durations are not used."

    def mirror(self, gates: Iterable[str]) -> None:
        """Let ``gates`` run in the other direction too, where that has no entry of its own."""
        for gate in gates:
            errors = self.couplers[gate]
            errors.update({(y, x): e for (x, y), e in errors.items() if (y, x) not in errors})

    @property
    def is_calibrated(self) -> bool:
        """Whether any error or time is known."""
        if self.times or any(self.qubit_errors.values()):
            return True
        errors = (error for table in self.couplers.values() for error in table.values())
        return any(error is not None for error in errors)

    def graph(self) -> CouplingGraph:
        """Return the graph of all the couplers, with those that do not work marked as dead."""
        listed = CouplingGraph.from_edges(set().union(*self.couplers.values()), self.size)
        working = {(min(p), max(p)) for gate in self.couplers for p in self._working(gate)}
        return CouplingGraph(listed.size, listed.edges, frozenset(listed.edges) - working)

    def target(self) -> Target:
        """Return a Target with the working couplers, ``sx``, ``x``, ``rz`` and ``measure``."""
        size, operations = self.graph().size, get_standard_gate_name_mapping()
        target = Target(num_qubits=size, qubit_properties=self.times.qubit_properties(size))
        for name in ("sx", "x", "rz", "measure", "reset", "delay"):
            errors = self.qubit_errors.get(name, {})
            present = (qubit for qubit in range(size) if qubit not in self.absent)
            properties = {
                (q,): InstructionProperties(self.times.of_qubit(name, q), errors.get(q))
                for q in present
            }
            target.add_instruction(operations[name], properties)
        for gate in self.couplers:
            if working := self._working(gate):
                # A bare graph has no directions, and Qiskit cannot turn gates on a mixed device.
                if len(self.couplers) > 1 or not self.is_calibrated:
                    working = {(y, x): error for (x, y), error in working.items()} | working
                couplers = {
                    pair: InstructionProperties(self.times.of_coupler(pair), error)
                    for pair, error in sorted(working.items())
                }
                target.add_instruction(operations[gate], couplers)
        # A file says nothing of control flow, and a coupling map would not forbid it.
        for name, kind in get_control_flow_name_mapping().items():
            target.add_instruction(kind, name=name)
        return target

    def _working(self, gate: str) -> dict[Pair, float | None]:
        return {
            pair: error
            for pair, error in self.couplers[gate].items()
            if (error or 0) < 1 and self.absent.isdisjoint(pair)
        }


def to_coupling_map(graph: CouplingGraph) -> CouplingMap:
    """Return both directions of each edge, and every qubit."""
    coupling = CouplingMap()
    # CouplingMap.add_edge takes time in proportion to the device.
    coupling.graph.add_nodes_from(range(graph.size))
    coupling.graph.add_edges_from_no_data([e for x, y in graph.edges for e in ((x, y), (y, x))])
    return coupling


def working_coupling_map(graph: CouplingGraph) -> CouplingMap:
    """Return the coupling map of a graph, without its dead edges."""
    working = tuple(edge for edge in graph.edges if edge not in graph.dead_edges)
    return to_coupling_map(CouplingGraph(graph.size, working))
