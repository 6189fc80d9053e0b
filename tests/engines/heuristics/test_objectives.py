"""No objective loses by its own measure to another."""

import math
from itertools import combinations

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import CPhaseGate, XXPlusYYGate, qaoa_ansatz
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap
from qiskit_ibm_runtime.fake_provider import FakeFez

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_nncp.UnprovenWarning")


def two_chains():
    """Two chains of eight qubits with two rungs, which suit only some places on a chip."""
    layers = [
        (first + i, first + i + 1)
        for layer in range(8)
        for first in (0, 8)
        for i in range(layer % 2, 7, 2)
    ]
    phases = [(i, i + 1) for i in range(15) if i != 7] + [(0, 8), (4, 12)]
    circuit = QuantumCircuit(16)
    for pairs in (layers, phases, layers):
        for pair in pairs:
            angle = 0.4 + len(circuit) / 100
            circuit.append(CPhaseGate(angle) if pairs is phases else XXPlusYYGate(angle, 0.5), pair)
    return circuit.measure_all(inplace=False)


def test_routing_for_error_gives_no_more_error_than_routing_for_gates():
    backend = FakeFez()

    def error(method):
        routed = transpile(two_chains(), backend, routing_method=method, seed_transpiler=2)
        sites = [(each.name, tuple(map(routed.qubits.index, each.qubits))) for each in routed.data]
        rates = [backend.target[name][at].error for name, at in sites if name != "barrier"]
        return -sum(math.log1p(-rate) for rate in rates)

    assert error("nncp_error") <= 1.01 * error("nncp_gates")


def test_routing_for_depth_is_no_deeper_than_routing_for_error():
    terms = [("ZZ", pair, 1.0) for pair in combinations(range(5), 2)]
    circuit = qaoa_ansatz(SparsePauliOp.from_sparse_list(terms, 5), reps=2)
    line = CouplingMap.from_line(5)
    backend = GenericBackendV2(5, ["cz", "rz", "sx", "x"], coupling_map=line, seed=1)

    def depth(method):
        routed = transpile(circuit, backend, routing_method=method, seed_transpiler=1)
        return routed.depth(lambda item: len(item.qubits) == 2)

    assert depth("nncp_depth") <= min(depth("nncp_error"), 26)
