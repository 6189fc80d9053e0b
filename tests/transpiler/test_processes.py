"""Copies, repeated runs and worker processes."""

import copy
import multiprocessing
import os
import pickle
import subprocess
import sys
from pathlib import Path

import dill
import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, PassManager

from qiskit_nncp import NNCPSwap, generate_nncp_pass_manager
from tests.transpiler.checks import (
    assert_same_operator,
    every_level,
    from_pairs,
    line,
    line_edges,
    make_target,
    random_pairs,
    route,
    triangle,
)

TARGET = make_target(line_edges(5), errors={(0, 1): 0.1})
CIRCUIT = from_pairs(random_pairs(0, 4, 8), 4)

IN_PARALLEL = """
import multiprocessing, sys
from tests.transpiler.checks import from_pairs, line, random_pairs, route

if __name__ == "__main__":
    multiprocessing.set_start_method(sys.argv[1])
    circuits = [from_pairs(random_pairs(seed, 5, 12), 5) for seed in range(3)]
    device = {"coupling_map": line(5), "basis_gates": ["u", "cx"]}
    series = [route(circuit, 2, **device) for circuit in circuits]
    together = route(circuits, 2, num_processes=2, **device)
    for one, other in zip(series, together, strict=True):
        assert one == other and one.layout.final_index_layout() == other.layout.final_index_layout()
        assert one.metadata["nncp"] == other.metadata["nncp"]
"""


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_passes_and_stages_can_be_copied(clone):
    router = NNCPSwap(TARGET, time_limit=30, qubits=range(1, 5))
    preset = generate_nncp_pass_manager(target=TARGET, qubits=range(1, 5))
    assert clone(router)(CIRCUIT) == router(CIRCUIT)
    assert clone(router).options.effort_limit == float("inf")
    for manager in (PassManager([router]), preset.layout, preset.routing):
        assert clone(manager).run(CIRCUIT) == manager.run(CIRCUIT)


@every_level
@pytest.mark.parametrize("clone", [copy.deepcopy, dill.copy])
def test_preset_can_be_copied(level, clone):
    # Qiskit's own stages hold closures, which only dill can serialise.
    manager = generate_nncp_pass_manager(level, GenericBackendV2(5, coupling_map=line(5), seed=0))
    assert clone(manager).run(CIRCUIT) == manager.run(CIRCUIT)


def test_one_instance_runs_twice():
    router = NNCPSwap(line(4))
    for run in (router, PassManager([router]).run, router):
        for circuit in (CIRCUIT, triangle(), CIRCUIT):
            routed = run(circuit)
            assert routed == NNCPSwap(line(4))(circuit)
            assert_same_operator(circuit, routed)


@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_list_of_circuits_in_worker_processes(start):
    subprocess.run(
        [sys.executable, "-c", IN_PARALLEL, start],
        cwd=Path(__file__).parents[2],
        env={**os.environ, "QISKIT_PARALLEL": "TRUE"},
        check=True,
        timeout=300,
    )


@every_level
def test_inputs_are_never_changed(level):
    circuit = triangle(4, clbits=1)
    with circuit.if_test((0, True)):
        circuit.cx([0, 1, 3], [1, 3, 0])
    circuit.metadata = {"mine": [1]}
    coupling = CouplingMap([[0, 1], [2, 1], [2, 3]])
    before = copy.deepcopy(circuit)
    for routed in (route(circuit, level, coupling_map=coupling), NNCPSwap(coupling)(circuit)):
        assert set(routed.metadata) == {"mine", "nncp"}
    assert circuit == before and circuit.layout is None
    assert circuit.metadata == {"mine": [1]}
    assert list(coupling.get_edges()) == [(0, 1), (2, 1), (2, 3)]
