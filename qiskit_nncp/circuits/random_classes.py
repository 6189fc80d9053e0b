"""The paper's two classes of random circuits."""

from __future__ import annotations

from random import Random

from qiskit import QuantumCircuit
from qiskit.circuit.library import CXGate, SwapGate

from qiskit_nncp.circuits.decompositions import controlled_root, fredkin, peres, toffoli
from qiskit_nncp.errors import InputError
from qiskit_nncp.options import as_index


def random_class_i(num_qubits: int, num_gates: int, seed: int = 0) -> QuantumCircuit:
    """Draw from Random Class I: CNOTs, each on a uniformly random pair of qubits."""
    circuit, random = _start("random_class_i", num_qubits, num_gates, seed)
    for _ in range(num_gates):
        circuit.cx(*random.sample(range(num_qubits), 2))
    return circuit


def random_class_ii(num_qubits: int, num_gates: int, seed: int = 0) -> QuantumCircuit:
    """Draw from Random Class II: reversible gates on random qubits, then decomposed.

    Nine types are equally likely: Toffoli on 3, 4 or 5 qubits, Fredkin on 3 or 4, Peres, CNOT,
    SWAP, and controlled V or V†. Types wider than the circuit are left out.

    Args:
        num_qubits: The width of the circuit.
        num_gates: The gates drawn. Each becomes 8.4 two-qubit gates on average.
        seed: The same seed gives the same circuit.
    """
    circuit, random = _start("random_class_ii", num_qubits, num_gates, seed)
    wide = [toffoli(2), toffoli(3), toffoli(4), fredkin(1), fredkin(2), peres()]
    # The paper's text would also allow one type for all two-qubit gates. That gives 10.6 gates a
    # draw, and its tables have 8.6.
    narrow = [[CXGate()], [SwapGate()], [controlled_root(1 / 2), controlled_root(-1 / 2)]]
    types = [*([gate] for gate in wide if gate.num_qubits <= num_qubits), *narrow]
    for _ in range(num_gates):
        gate = random.choice(random.choice(types))
        circuit.compose(gate, random.sample(range(num_qubits), gate.num_qubits), inplace=True)
    return circuit


def _start(name: str, num_qubits: int, num_gates: int, seed: int) -> tuple[QuantumCircuit, Random]:
    if as_index(num_qubits, "num_qubits") < 2:
        raise InputError(f"Two-qubit gates need num_qubits of 2 or more, not {num_qubits}.")
    as_index(num_gates, "num_gates")
    return QuantumCircuit(num_qubits, name=name), Random(as_index(seed, "seed"))
