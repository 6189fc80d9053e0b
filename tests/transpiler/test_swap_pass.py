"""The bare pass."""

import json
import pickle
import random

import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Qubit
from qiskit.circuit.library import CXGate
from qiskit.converters import circuit_to_dag
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, PassManager, TranspilerError
from qiskit.transpiler.passes import ElidePermutations, FullAncillaAllocation, SetLayout
from qiskit.transpiler.preset_passmanagers import generate_embed_passmanager

from qiskit_nncp import InputError, NNCPSwap, NotProvenError, Solution, UnprovenWarning
from tests.brute_force import fewest_swaps, random_instance
from tests.transpiler.checks import (
    assert_on_edges,
    assert_same_operator,
    count,
    from_pairs,
    line,
    line_edges,
    make_target,
    random_pairs,
    triangle,
    used_qubits,
)


@pytest.mark.parametrize("order", ["dag", "sequence"])
@pytest.mark.parametrize("seed", range(15))
def test_inserts_the_fewest_swaps(seed, order):
    gates, edges, layout = random_instance(random.Random(seed), largest=5, most_gates=8)
    circuit = from_pairs(gates)
    pin = [SetLayout(layout[: circuit.num_qubits])] if layout else []
    routed = PassManager([*pin, NNCPSwap(edges, order=order)]).run(circuit)
    assert_on_edges(routed, edges)
    assert_same_operator(circuit, routed)
    assert count(routed, "swap") == fewest_swaps(gates, edges, order, layout)
    assert routed.metadata["nncp"]["optimal"]


def test_sequence_is_the_written_order():
    # Qiskit's own topological order would run both gates on qubits 0 and 1 first.
    gates = [(2, 3), (0, 1), (3, 2), (1, 0), (2, 3)]
    star = [(0, 1), (0, 2), (0, 3)]
    for order in ("sequence", "dag"):
        routed = PassManager([NNCPSwap(star, order=order)]).run(from_pairs(gates))
        assert count(routed, "swap") == fewest_swaps(gates, star, order)


def test_reports_in_metadata_and_property_set():
    manager = PassManager([NNCPSwap(line(3))])
    report = manager.run(triangle()).metadata["nncp"]
    assert isinstance(manager.property_set["nncp"], Solution)
    assert json.loads(json.dumps(report)) == manager.property_set["nncp"].report()
    assert (report["swaps"], report["lower_bound"], report["stop_reason"]) == (1, 1, "optimal")


def test_narrow_circuit_with_several_registers_and_a_loose_qubit():
    a, b = QuantumRegister(2, "a"), QuantumRegister(1, "ancilla")
    circuit = QuantumCircuit(a, [Qubit()], b, ClassicalRegister(2, "c"), global_phase=0.4)
    circuit.compose(from_pairs(random_pairs(0, 4, 8), 4), inplace=True)
    for routed in (NNCPSwap(line(6))(circuit), PassManager([NNCPSwap(line(6))]).run(circuit)):
        assert routed.qregs == [QuantumRegister(6, "q")]
        assert routed.cregs == circuit.cregs
        assert {a, b} < routed.layout.initial_layout.get_registers()
        assert len(routed.layout.final_index_layout()) == 4
        assert_on_edges(routed, line_edges(6))
        assert_same_operator(circuit, routed)


@pytest.mark.parametrize("layout", [[2, 0, 1], [3, 0, 2]])
@pytest.mark.parametrize("then", ["nothing", "allocate", "embed"])
def test_keeps_a_layout_that_is_set(layout, then):
    coupling = line(max(layout) + 1)
    manager = PassManager([SetLayout(layout)])
    if then == "allocate":
        manager += FullAncillaAllocation(coupling)
    if then == "embed":
        manager += generate_embed_passmanager(coupling)
    routed = (manager + NNCPSwap(coupling)).run(triangle())
    assert routed.layout.initial_index_layout()[:3] == layout
    assert_same_operator(triangle(), routed)


def test_keep_layout_overrides_what_is_set():
    circuit = from_pairs([(0, 3)])
    assert count(NNCPSwap(line(4), keep_layout=True)(circuit), "swap") == 2
    manager = PassManager([SetLayout([0, 1, 2, 3]), NNCPSwap(line(4), keep_layout=False)])
    assert count(manager.run(circuit), "swap") == 0


@pytest.mark.parametrize("keep_layout", [None, False])
def test_follows_an_earlier_router_and_an_elided_permutation(keep_layout):
    circuit = from_pairs(random_pairs(1, 4, 6), 4)
    circuit.swap([0, 1], [1, 3])
    circuit.compose(triangle(), inplace=True)
    star = [(0, 1), (0, 2), (0, 3), (0, 4)]
    passes = [ElidePermutations(), NNCPSwap(line(5)), NNCPSwap(star, keep_layout=keep_layout)]
    routed = PassManager(passes).run(circuit)
    assert_on_edges(routed, star)
    assert_same_operator(circuit, routed)


@pytest.mark.parametrize(
    "coupling",
    [
        line(4),
        line_edges(4),
        np.array(line_edges(4)),
        ([0, 1], [1, 2], [2, 3]),
        rx.generators.path_graph(4),
        nx.path_graph(4),
        make_target(line_edges(4)),
        GenericBackendV2(4, coupling_map=line(4), seed=0),
    ],
    ids=lambda coupling: type(coupling).__name__,
)
def test_accepts_every_kind_of_coupling(coupling):
    routed = NNCPSwap(coupling, qubits=np.arange(1, 4))(triangle())
    assert_on_edges(routed, line_edges(4))
    assert used_qubits(routed) == {1, 2, 3}


@pytest.mark.parametrize("width", [0, 2])
def test_circuit_without_gates(width):
    routed = NNCPSwap(line(3))(QuantumCircuit(width))
    assert routed.layout.initial_index_layout() == [0, 1, 2]
    assert routed.metadata["nncp"]["optimal"]


def test_unproven_route_warns_once():
    circuit = from_pairs(random_pairs(0, 16, 120))
    with pytest.warns(UnprovenWarning) as caught:
        routed = NNCPSwap(CouplingMap.from_grid(4, 4), effort=0.01)(circuit)
    report = routed.metadata["nncp"]
    assert len(caught) == 1
    assert not report["optimal"]
    assert report["lower_bound"] < report["swaps"] == count(routed, "swap")


def test_require_optimal_raises_an_error_that_pickles_with_its_solution():
    router = NNCPSwap(CouplingMap.from_grid(4, 4), effort=0.01, require_optimal=True)
    with pytest.raises(TranspilerError) as caught:
        router(from_pairs(random_pairs(0, 16, 120)))
    copy = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(copy, NotProvenError) and isinstance(copy, TranspilerError)
    assert copy.solution == caught.value.solution
    assert str(copy.solution.num_swaps) in str(copy)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": "random"}, "order must be one of 'dag', 'sequence', 'commuting', not 'random'"),
        ({"method": "flow"}, 'needs order="sequence"'),
        ({"effort": -1}, "effort must be"),
        ({"seed": 1.5}, "seed must be"),
        ({"qubits": [-1]}, "not -1"),
        ({"keep_layout": "yes"}, "keep_layout must be"),
        ({"coupling": [(0, 0)]}, "qubit 0 twice"),
        ({"coupling": "line"}, "coupling must be"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(TranspilerError, match=message) as caught:
        NNCPSwap(**{"coupling": line(3), **options})
    assert isinstance(caught.value, InputError)


@pytest.mark.parametrize(
    ("passes", "message"),
    [
        ([NNCPSwap(line(2))], "3 qubits, but the device has only 2"),
        ([NNCPSwap([(0, 1), (2, 3)])], "never meet"),
        ([SetLayout([0, 1, 3]), NNCPSwap([(0, 1), (1, 2), (3, 4)])], "never meet"),
        ([SetLayout([0, 1, 7]), NNCPSwap(line(3))], "physical qubit 7"),
        ([NNCPSwap(line(4), qubits=[0, 1])], "uses 3 qubits, but qubits= allows only 2"),
        ([NNCPSwap(line(4), qubits=[0, 1, 9])], "physical qubit 9"),
    ],
)
def test_circuit_that_does_not_fit(passes, message):
    with pytest.raises(TranspilerError, match=message):
        PassManager(passes).run(triangle())


def test_gate_on_one_qubit_twice():
    dag = circuit_to_dag(QuantumCircuit(2))
    dag.apply_operation_back(CXGate(), [dag.qubits[1]] * 2, check=False)
    with pytest.raises(TranspilerError, match="'cx' names qubit 1 twice"):
        NNCPSwap(line(2)).run(dag)
