"""Circuits to route: from files, from the paper's decompositions, and from its random classes."""

from qiskit_nncp.circuits.decompositions import fredkin, peres, toffoli
from qiskit_nncp.circuits.loading import read_circuit
from qiskit_nncp.circuits.pairs import two_qubit_gates
from qiskit_nncp.circuits.random_classes import random_class_i, random_class_ii

__all__ = [
    "fredkin",
    "peres",
    "random_class_i",
    "random_class_ii",
    "read_circuit",
    "toffoli",
    "two_qubit_gates",
]
