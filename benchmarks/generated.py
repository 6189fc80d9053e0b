"""Circuits of the kinds that hardware users run, made from a seed. They need no data folder."""

from __future__ import annotations

import math
import random
from itertools import combinations

import networkx as nx
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import efficient_su2, quantum_volume, zz_feature_map
from qiskit.circuit.random import random_circuit
from qiskit.synthesis import adder_ripple_v95, multiplier_cumulative_h18, synth_qft_full

UNSEEN_SEED = 2027
"""The seed of the circuits that are reported and never tuned on."""


def qaoa(graph: nx.Graph, layers: int) -> QuantumCircuit:
    """QAOA for the maximum cut of a graph, with unbound angles."""
    circuit, angles = QuantumCircuit(len(graph)), iter(ParameterVector("t", 2 * layers))
    circuit.h(circuit.qubits)
    for _ in range(layers):
        gamma = next(angles)
        for a, b in graph.edges:
            circuit.rzz(gamma, a, b)
        circuit.rx(next(angles), circuit.qubits)
    return circuit


def _ising(rows: int, columns: int, steps: int) -> QuantumCircuit:
    """Trotter steps on a triangular lattice, with each ZZ term spelled in CXs."""
    lattice = nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(rows, columns))
    circuit = QuantumCircuit(len(lattice))
    for _ in range(steps):
        circuit.rx(0.4, circuit.qubits)
        for a, b in lattice.edges:
            circuit.cx(a, b)
            circuit.rz(0.3, b)
            circuit.cx(a, b)
    return circuit


def _iqp(width: int, rng: random.Random) -> QuantumCircuit:
    circuit = QuantumCircuit(width)
    circuit.h(circuit.qubits)
    for a, b in combinations(range(width), 2):
        if rng.random() < 0.4:
            circuit.cp(math.pi / rng.choice((1, 2, 4)), a, b)
    circuit.h(circuit.qubits)
    return circuit


def _toffolis(width: int, count: int, rng: random.Random) -> QuantumCircuit:
    circuit = QuantumCircuit(width)
    circuit.h(circuit.qubits)
    for _ in range(count):
        circuit.ccx(*rng.sample(range(width), 3))
    return circuit


def _parity_check(width: int, rng: random.Random) -> QuantumCircuit:
    circuit = QuantumCircuit(width + 4)
    circuit.h(range(width))
    for check in range(width, width + 4):
        circuit.cx(rng.sample(range(width), width // 2), check)
    return circuit


def generated_circuits(seed: int) -> dict[str, QuantumCircuit]:
    """Fourteen circuits of 8 to 30 qubits, all measured. Four have unbound parameters."""
    rng = random.Random(seed)
    circuits = {
        "QAOA, 4-regular, 30": qaoa(nx.random_regular_graph(4, 30, seed), 1),
        "QAOA, random graph, 14": qaoa(nx.gnp_random_graph(14, 0.5, seed), 2),
        "Fourier transform, 14": synth_qft_full(14),
        "Full ansatz, 9": efficient_su2(9, entanglement="full", reps=2),
        "ZZ feature map, 10": zz_feature_map(10, reps=1),
        "Quantum volume, 12": quantum_volume(12, 8, seed),
        "Ripple adder, 13": adder_ripple_v95(4),
        "Multiplier, 9": multiplier_cumulative_h18(2),
        "Triangular Ising, 18": _ising(3, 7, 2),
        "IQP, 18": _iqp(18, rng),
        "Random Toffolis, 10": _toffolis(10, 14, rng),
        "Parity checks, 16": _parity_check(12, rng),
        "Random gates, 11": random_circuit(11, 16, max_operands=2, seed=seed),
        "Inverse Fourier, 8": synth_qft_full(8, inverse=True),
    }
    return {name: circuit.measure_all(inplace=False) for name, circuit in circuits.items()}
