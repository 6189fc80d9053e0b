"""Moving a finished route onto the physical qubits with the lowest errors."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.circuit import Gate
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import InstructionProperties, Target, TransformationPass
from qiskit.transpiler.passes import ApplyLayout, VF2PostLayout
from qiskit.transpiler.passes.layout.vf2_layout import VF2LayoutStopReason
from qiskit.transpiler.preset_passmanagers.common import get_vf2_limits

from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.transpiler.from_dag import read_circuit
from qiskit_nncp.transpiler.wide_gates import has_wide_gate


class MoveToBestQubits(TransformationPass):
    """Run ``VF2PostLayout`` as the presets do, keeping off given qubits and couplers.

    Args:
        target: The device, with its error rates.
        level: The optimization level, from 1 to 3.
        forbidden: The physical qubits that the circuit must not use.
        dead_edges: The couplers that it must not be moved onto.
        no_reset: The physical qubits that it must not use if it has a reset.
    """

    def __init__(
        self,
        target: Target,
        level: int,
        forbidden: frozenset[int],
        dead_edges: frozenset[Pair],
        no_reset: frozenset[int],
    ) -> None:
        super().__init__()
        self.target = _without_qubits(target, forbidden) if forbidden else target
        self.level = level
        self.forbidden = forbidden
        self.dead_edges = dead_edges
        self.no_reset = no_reset

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return ``dag`` on the best qubits that fit it."""
        if self._is_settled() or has_wide_gate(dag):
            return dag
        calls, trials = get_vf2_limits(self.level)
        search = VF2PostLayout(
            self.target, seed=-1, call_limit=calls, max_trials=trials, strict_direction=False
        )
        apply = ApplyLayout()
        search.property_set = apply.property_set = self.property_set
        search.run(dag)
        better = self.property_set["post_layout"]
        if better is not None and self._is_allowed(dag, [better[qubit] for qubit in dag.qubits]):
            dag = apply.run(dag)
        self.property_set.pop("post_layout", None)
        return dag

    def _is_settled(self) -> bool:
        """Whether the circuit fitted as it came, in a layout that the preset would not revise."""
        solution = self.property_set["nncp"]
        unmoved = solution.initial_layout == tuple(range(len(solution.initial_layout)))
        scored = self.property_set["VF2Layout_stop_reason"] is VF2LayoutStopReason.SOLUTION_FOUND
        return unmoved and not solution.cost and (scored or self.level == 1)

    def _is_allowed(self, dag: DAGCircuit, moved_to: Sequence[int]) -> bool:
        """Check the search's result, since to it an error of 1 is only a bad score."""
        forbidden = self.forbidden | self.no_reset if "reset" in dag.count_ops() else self.forbidden
        if not forbidden and not self.dead_edges:
            return True
        circuit = read_circuit(dag)
        couplers = {tuple(sorted((moved_to[x], moved_to[y]))) for x, y in set(circuit.pairs)}
        qubits = {moved_to[qubit] for qubit in circuit.busy_qubits}
        return self.dead_edges.isdisjoint(couplers) and forbidden.isdisjoint(qubits)


def has_error_rates(target: Target) -> bool:
    """Whether some qubits of ``target`` can be better than others."""
    return any(
        properties is not None and properties.error
        for name in target.operation_names
        for properties in target[name].values()
    )


def _without_qubits(target: Target, forbidden: frozenset[int]) -> Target:
    """Copy the error rates, with the ``forbidden`` qubits uncoupled and certain to fail."""
    reduced = Target(num_qubits=target.num_qubits)
    for name in target.operation_names:
        kept = {
            qubits: properties
            for qubits, properties in target[name].items()
            if qubits is not None and forbidden.isdisjoint(qubits)
        }
        if kept:
            reduced.add_instruction(target.operation_from_name(name), kept, name=name)
    failures = {(qubit,): InstructionProperties(error=1.0) for qubit in forbidden}
    reduced.add_instruction(Gate("forbidden", 1, []), failures)
    return reduced
