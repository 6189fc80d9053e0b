"""From a circuit to the list of gates that :func:`qiskit_nncp.solve` takes."""

from __future__ import annotations

from qiskit import QuantumCircuit

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import Pair


def two_qubit_gates(circuit: QuantumCircuit) -> list[Pair]:
    """List the qubit indices of each two-qubit gate, in written order.

    One-qubit operations and barriers are left out, as in the paper.

    Raises:
        InputError: If an operation acts on three or more qubits.
    """
    index_of = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    pairs = []
    for instruction in circuit.data:
        qubits = instruction.qubits
        if len(qubits) < 2 or instruction.is_directive():
            continue
        if len(qubits) > 2:
            remedy = (
                "A list of gates cannot describe control flow; route the circuit as a whole."
                if instruction.is_control_flow()
                else "Decompose it into one- and two-qubit gates first."
            )
            raise InputError(f"'{instruction.name}' acts on {len(qubits)} qubits. {remedy}")
        pairs.append((index_of[qubits[0]], index_of[qubits[1]]))
    return pairs
