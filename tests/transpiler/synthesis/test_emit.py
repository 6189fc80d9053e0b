"""Whatever is commuted, bridged or merged, the operator stays, and the cost is honest."""

import random

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator, random_unitary
from qiskit.transpiler import CouplingMap, PassManager, Target
from scipy.linalg import expm

from qiskit_nncp import NNCPSwap, generate_nncp_pass_manager
from qiskit_nncp.engines.heuristics import primal
from qiskit_nncp.engines.heuristics.beam.successive_halving import SuccessiveHalving
from qiskit_nncp.model.natives import NativeGates
from qiskit_nncp.runtime.budget import MILLISECOND
from qiskit_nncp.transpiler.analysis.blocks import block_of
from qiskit_nncp.transpiler.synthesis.sequences import PAULIS, SWAP_MATRIX
from tests.engines.test_exactness import SCALE
from tests.transpiler.checks import assert_on_edges, every_level, line, line_edges
from tests.transpiler.circuits import distance, mixed_circuit, native_depth, natives

BASES = [["cx", "u"], ["cz", "rz", "sx", "x"], ["ecr", "rz", "sx", "x"], ["cz", "rzz", "rz", "rx"]]


@pytest.mark.parametrize("rotation", [None, "rzz", "rxx", "rzx"])
def test_each_synthesis_is_exact_and_as_long_as_its_kind_says(rotation):
    rng, quarter = random.Random(0), np.pi / 4
    for seed in range(60):
        angles = rng.choices([0, 0, quarter, -quarter, 0.3, -0.5, 1e-9, quarter - 1e-9], k=3)
        core = expm(1j * sum(a * np.kron(p, p) for a, p in zip(angles, PAULIS, strict=True)))
        a, b, c, d = (random_unitary(2, seed=4 * seed + i).data for i in range(4))
        matrix = np.kron(a, b) @ core @ np.kron(c, d) if seed % 3 else core
        block = block_of(UnitaryGate(matrix), NativeGates(rotation=rotation))
        kind = block.kind
        for is_mirrored, count in ((False, kind.plain), (True, kind.mirrored)):
            steps, phase = block.in_cx(is_mirrored).as_gates()
            circuit = QuantumCircuit(2, global_phase=phase)
            for operation, qubits in steps:
                circuit.append(operation, qubits)
                assert operation.name != rotation or 0 < operation.params[0] <= 2 * quarter + 1e-12
            wanted = SWAP_MATRIX @ matrix if is_mirrored else matrix
            assert abs(Operator(circuit).data - wanted).max() < 1e-11
            assert natives(circuit) == count


@pytest.mark.parametrize(
    "options",
    [
        {"order": "commuting"},
        {"bridges": True},
        {"order": "commuting", "bridges": True},
        {"objective": "gates"},
        {"objective": "gates", "order": "sequence"},
        {"objective": "depth"},
    ],
    ids=str,
)
def test_the_pass_keeps_the_operator_to_rounding_level(options):
    for seed in range(24 * SCALE):
        circuit = mixed_circuit(seed, unbound=seed % 3 == 1, awkward=seed % 2)
        before = circuit.copy()
        router = NNCPSwap(line(5), keep_layout=seed % 4 == 3, effort=0.005, **options)
        routed = (manager := PassManager([router])).run(circuit)
        assert distance(circuit, routed) < 1e-10, seed
        assert_on_edges(routed, line_edges(5))
        assert circuit == before
        steps, report = manager.property_set["nncp"].steps, routed.metadata["nncp"]
        assert sorted(s.operation for s in steps if s.kind != "swap") == list(range(len(before)))
        if "objective" in options:
            native = transpile(routed, basis_gates=["cx", "u"], optimization_level=0)
            measure = natives if options["objective"] == "gates" else native_depth
            assert measure(native) == report["cost"], seed


@pytest.mark.parametrize("objective", ["swaps", "gates"])
def test_an_annealed_route_keeps_the_operator(objective, monkeypatch):
    monkeypatch.setattr(primal, "LEAST_ANNEALING", MILLISECOND)
    monkeypatch.setattr(primal, "LEAST_WIDTH", 0)
    monkeypatch.setattr(primal, "is_worth_annealing", lambda *_: True)
    monkeypatch.setattr(SuccessiveHalving, "_width", lambda *_: 1)  # Leave it much to gain.
    entered, enter = [], SuccessiveHalving.adopt
    monkeypatch.setattr(SuccessiveHalving, "adopt", lambda *a: entered.append(enter(*a)))
    options = {"objective": objective, "order": "commuting", "bridges": True, "method": "beam"}
    for seed in range(6 * SCALE):
        circuit = mixed_circuit(seed, width=7, gates=50, unbound=seed % 3 == 1)
        routed = NNCPSwap(line(7), keep_layout=seed % 2 == 1, effort=0.02, **options)(circuit)
        assert distance(circuit, routed) < 1e-10, seed
        assert_on_edges(routed, line_edges(7))
    assert len(entered) >= 3


@every_level
@pytest.mark.parametrize("basis", BASES, ids=lambda basis: "-".join(basis[:2]))
def test_transpile_keeps_the_operator_and_never_passes_the_cost_or_the_default(level, basis):
    coupling = CouplingMap(line_edges(5)) if "ecr" in basis else line(5)
    target = Target.from_configuration(basis, coupling_map=coupling)
    for seed in range(4 * SCALE):
        number = 16 * BASES.index(basis) + 4 * level + seed
        circuit = mixed_circuit(number, width=4, gates=10, unbound=seed % 2, awkward=seed == 2)
        objective, measure = ("depth", native_depth) if seed % 4 == 3 else ("gates", natives)
        manager = generate_nncp_pass_manager(
            level, target=target, objective=objective, effort=0.005, seed_transpiler=seed
        )
        routed = manager.run(circuit)
        default = transpile(circuit, target=target, optimization_level=level, seed_transpiler=seed)
        # From level 2 on, Qiskit itself drops and rounds gates that are nearly simpler ones.
        # In Qiskit 2.0 it also loses the global phase as it cancels gates.
        with_phase = level < 2 or not qiskit.__version__.startswith("2.0.")
        assert distance(circuit, routed, with_phase) < (
            1e-4 if seed == 2 and level > 1 else 1e-7
        ), seed
        assert measure(routed) <= min(routed.metadata["nncp"]["cost"], measure(default)), seed
