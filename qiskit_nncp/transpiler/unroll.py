"""Preparing what Qiskit's init stage leaves: wide gates, and own gates with standard names."""

from __future__ import annotations

from collections.abc import Iterable

from qiskit.circuit import CircuitInstruction, Gate, Instruction, Operation, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator
from qiskit.transpiler.passes import HighLevelSynthesis, Unroll3qOrMore

from qiskit_nncp.transpiler.circuit import is_wide_gate
from qiskit_nncp.transpiler.errors import PassInputError
from qiskit_nncp.transpiler.from_dag import in_written_order

_STANDARD_GATES = get_standard_gate_name_mapping()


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


def rename_own_gates(dag: DAGCircuit) -> None:
    """Give another name to each gate that is named like a standard gate, but does something else.

    Qiskit's translation goes by the name alone, and would run the standard gate.
    """
    for node in dag.op_nodes():
        if not node.is_standard_gate() and (renamed := _renamed(node.op)):
            dag.substitute_node(node, renamed)


def _renamed(operation: Operation) -> Operation | None:
    """Return a copy with such gates renamed, at any depth, or ``None`` if it has none."""
    if CircuitInstruction(operation).is_control_flow():
        bodies = [_with_renamed(body) for body in operation.blocks]
        changed = [new or old for new, old in zip(bodies, operation.blocks, strict=True)]
        return operation.replace_blocks(changed) if any(bodies) else None
    kind = getattr(operation, "base_class", type(operation))
    is_own = not str(kind.__module__).startswith("qiskit.circuit.library")
    if not is_own or (definition := getattr(operation, "definition", None)) is None:
        return None
    body, is_mistaken = _with_renamed(definition), _is_mistaken(operation)
    if body is None and not is_mistaken:
        return None
    name, width = operation.name + "_own" * is_mistaken, operation.num_qubits
    if isinstance(operation, Gate):
        renamed = Gate(name, width, operation.params, operation.label)
    else:
        renamed = Instruction(name, width, operation.num_clbits, operation.params, operation.label)
    renamed.definition = body or definition
    return renamed


def _with_renamed(body: QuantumCircuit) -> QuantumCircuit | None:
    renamed = [None if item.is_standard_gate() else _renamed(item.operation) for item in body.data]
    if not any(renamed):
        return None
    copy = body.copy_empty_like()
    for item, operation in zip(body.data, renamed, strict=True):
        copy.append(item.replace(operation=operation or item.operation))
    return copy


def _is_mistaken(operation: Operation) -> bool:
    """Whether Qiskit would take an operation for a standard gate that it is not equal to."""
    standard = _STANDARD_GATES.get(operation.name)
    if not isinstance(standard, Gate):
        return False
    shape = operation.num_qubits, operation.num_clbits, len(operation.params)
    if shape != (standard.num_qubits, 0, len(standard.params)) or operation.is_parameterized():
        return True
    return not (
        isinstance(operation, Gate)
        and Operator(operation.definition).equiv(
            standard.base_class(*operation.params), atol=1e-12, rtol=0
        )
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
