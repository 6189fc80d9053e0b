"""Decomposing the gates on three or more qubits that Qiskit's init stage leaves whole."""

from __future__ import annotations

from collections.abc import Iterable

from qiskit.circuit import Operation, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.exceptions import QiskitError
from qiskit.transpiler.passes import HighLevelSynthesis, Unroll3qOrMore

from qiskit_nncp.transpiler.from_dag import in_written_order, is_wide_gate
from qiskit_nncp.transpiler.pass_errors import PassInputError


def decompose_wide_gates(dag: DAGCircuit, nodes: Iterable[DAGOpNode]) -> DAGCircuit:
    """Return ``dag``, still in written order, with no wide gate in or among ``nodes``."""
    chosen = set(map(hash, nodes))
    narrow = dag.copy_empty_like()
    for node in in_written_order(dag):
        operation = node.op
        if hash(node) in chosen and is_wide_gate(node):
            narrow.compose(_decompose(operation), list(node.qargs), list(node.cargs))
            continue
        if hash(node) in chosen and node.is_control_flow():
            bodies = map(circuit_to_dag, operation.blocks)
            blocks = [decompose_wide_gates(body, body.op_nodes()) for body in bodies]
            operation = operation.replace_blocks(list(map(dag_to_circuit, blocks)))
        narrow.apply_operation_back(operation, node.qargs, node.cargs, check=False)
    return narrow


def has_wide_gate(dag: DAGCircuit) -> bool:
    """Whether ``dag`` has a gate on three or more qubits, at any depth."""
    return any(map(is_wide_gate, dag.multi_qubit_ops())) or any(
        has_wide_gate(circuit_to_dag(block, copy_operations=False))
        for node in dag.op_nodes()  # In Qiskit 2.0, control_flow_op_nodes() overlooks boxes.
        if node.is_control_flow()
        for block in node.op.blocks
    )


def _decompose(operation: Operation) -> DAGCircuit:
    """Decompose one gate on its own, so that it borrows no other qubit as an ancilla."""
    alone = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    alone.append(operation, alone.qubits, alone.clbits)
    dag = circuit_to_dag(alone)
    try:
        if getattr(operation, "definition", None) is None:
            # Permutations and Cliffords have no definition, and must be synthesised.
            dag = HighLevelSynthesis(min_qubits=3, qubits_initially_zero=False).run(dag)
        return Unroll3qOrMore().run(dag)
    except (QiskitError, AttributeError) as error:
        # Qiskit 2.0 raises the second of these for a gate without a definition.
        raise PassInputError(
            f"'{operation.name}' acts on {operation.num_qubits} qubits, and cannot be decomposed "
            "into gates on one or two for routing. Give it a definition."
        ) from error
