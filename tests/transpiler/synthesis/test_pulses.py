"""On a device with CZ and SX, moves are written in few one-qubit pulses, and the operator stays."""

import itertools
import random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import CXGate, RZZGate, SwapGate, UnitaryGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, random_clifford, random_unitary
from qiskit.transpiler import TranspilerError

from qiskit_nncp import generate_nncp_pass_manager
from qiskit_nncp.model.natives import NativeGates
from qiskit_nncp.transpiler.analysis.blocks import block_of
from qiskit_nncp.transpiler.synthesis import cz_forms
from qiskit_nncp.transpiler.synthesis.cz_forms import CZ, HADAMARD, SWAP, with_choice
from qiskit_nncp.transpiler.synthesis.pulses import as_matrices, with_few_pulses
from qiskit_nncp.transpiler.synthesis.sequences import PAULIS, GateSequence, joined
from tests.engines.test_exactness import SCALE
from tests.transpiler.checks import line
from tests.transpiler.circuits import distance, mixed_circuit, natives, preset


def written(parts, width):
    steps, phase = with_few_pulses(joined(parts))
    circuit = QuantumCircuit(width, global_phase=phase)
    for operation, qubits in steps:
        circuit.append(operation, qubits)
    assert set(circuit.count_ops()) <= {"cz", "sx", "x", "rz"}
    return circuit


def pulses(circuit):
    return sum(item.name in ("sx", "x") for item in circuit.data)


def step(operation, *qubits):
    return GateSequence([(operation, tuple(range(len(qubits))))]), qubits


def random_single(rng):
    return rng.choice(
        [
            random_clifford(1, seed=rng.randrange(99)).to_matrix(),
            np.diag([1, np.exp(1j * rng.random())]),
            HADAMARD,
            PAULIS[0],
            random_unitary(2, seed=rng.randrange(99)).data,
        ]
    )


def test_any_sequence_of_moves_keeps_its_matrix_and_its_price():
    mirrored = UnitaryGate(Operator(RZZGate(0.4)) @ Operator(SwapGate()))
    gates = [CXGate(), CZ, RZZGate(0.9), SwapGate(), mirrored, UnitaryGate(random_unitary(4, 1))]
    blocks = [block_of(gate, NativeGates()) for gate in gates]
    for seed in range(150 * SCALE):
        rng, wanted, parts, price = random.Random(seed), QuantumCircuit(3), [], 0
        for _ in range(rng.randint(1, 10)):
            at = a, b, c = rng.sample(range(3), 3)
            for qubit in at[: rng.randrange(3)]:
                wanted.unitary(matrix := random_single(rng), qubit)
                parts.append(step(matrix, qubit))
            gate, block = rng.choice(list(zip(gates, blocks, strict=True)))
            way = rng.choice([0, 1, 2] if block.kind.bridged else [0, 1])
            wanted.append(gate, (a, c) if way == 2 else (a, b))
            if way == 1:
                wanted.swap(a, b)
            sequence = with_choice(block, way == 1, way == 2) or block.in_cx(way == 1)
            parts.append((as_matrices(sequence), at))
            price += block.kind[way]
        found = written(parts, 3)
        assert abs(Operator(found).data - Operator(wanted).data).max() < 1e-11, seed
        assert natives(found) == price


def test_clifford_gates_are_written_as_clifford_gates():
    for seed in range(50 * SCALE):
        rng, parts = random.Random(seed), []
        for _ in range(30):
            a, b = rng.sample(range(3), 2)
            parts.append(step(random_clifford(1, seed=rng.randrange(99)).to_matrix(), a))
            parts.append(step(rng.choice([SWAP, SWAP, CZ]), a, b))
        angles = np.array([item.params[0] for item in written(parts, 3) if item.name == "rz"])
        assert abs(np.sin(2 * angles)).max() < 1e-10, seed


def test_a_qubit_that_passes_two_swaps_needs_no_pulse_for_a_gate_of_its_own():
    matrix = random_unitary(2, seed=5).data
    parts = [step(matrix, 0), step(SWAP, 0, 1), step(SWAP, 1, 2), step(CZ, 2, 3)]
    # Each SWAP has four inside, and each qubit that is moved only once needs one.
    assert pulses(written(parts, 4)) == 2 * 4 + 2


def test_an_x_gate_joins_an_earlier_pulse():
    parts = [step(HADAMARD, 0), step(HADAMARD, 1), step(CZ, 0, 1)]
    parts += [step(PAULIS[0], 0), step(PAULIS[0], 1)]
    assert pulses(written(parts, 2)) == 2


def test_a_qubit_that_a_swap_leaves_empty_has_no_gate_to_wait_for():
    found = written([step(HADAMARD, 0), step(SWAP, 0, 1)], 2)
    assert found.data[-1].name == "cz"


def cz_target(size):
    basis = ["cz", "rz", "sx", "x"]
    return GenericBackendV2(size, basis, coupling_map=line(size), seed=3).target


@pytest.mark.parametrize("angle", [0.3, Parameter("a")])
def test_a_swap_network_takes_little_more_than_the_pulses_inside_its_moves(angle):
    circuit = QuantumCircuit(8)
    for a, b in itertools.combinations(range(8), 2):
        circuit.rzz(angle, a, b)
    routed = preset(circuit, 2, target=cz_target(8), objective="fidelity")
    assert pulses(routed) < 1.5 * natives(routed)  # Written move by move, it has 2 for each CZ.


@pytest.mark.parametrize("level", [1, 2])
def test_transpile_keeps_the_operator(level):
    target = cz_target(5)
    for seed in range(20 * SCALE):
        is_exact = level == 1
        circuit = mixed_circuit(seed, unbound=seed % 3 == 1, awkward=is_exact and seed % 2)
        manager = generate_nncp_pass_manager(
            level, target=target, objective="error", effort=0.005, seed_transpiler=seed
        )
        # From level 2 on, Qiskit itself rounds gates. In version 2.0 it loses the global phase.
        limit = 1e-10 if is_exact else 1e-4
        assert distance(circuit, manager.run(circuit), with_phase=is_exact) < limit, seed


def test_a_form_with_more_czs_than_its_price_raises(monkeypatch):
    monkeypatch.setattr(cz_forms, "_MIRRORED_CZ", SWAP)
    circuit = QuantumCircuit(3)
    circuit.cx([0, 1, 2], [1, 2, 0])
    with pytest.raises(TranspilerError, match="priced at 2 gates was written in 3"):
        preset(circuit, 1, target=cz_target(3), objective="gates")
