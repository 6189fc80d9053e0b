"""Directions, holes, dead couplers, error rates and `qubits=`."""

import pytest
from qiskit import QuantumCircuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from qiskit_nncp import NNCPSwap, generate_nncp_pass_manager
from tests.transpiler.checks import (
    assert_on_edges,
    assert_same_operator,
    count,
    every_level,
    from_pairs,
    line_edges,
    make_target,
    route,
    triangle,
    used_qubits,
    walk,
)

either_layout = pytest.mark.parametrize("layout_method", [None, "nncp"])
BEST_AT_THE_END = make_target(line_edges(7), errors={(4, 5): 0.001, (5, 6): 0.001})


@every_level
def test_one_way_couplings(level):
    edges = [[1, 0], [1, 2], [3, 2]]
    routed = route(triangle(4), level, coupling_map=edges, basis_gates=["u", "cx"])
    assert all(qubits in edges for operation, qubits in walk(routed) if operation.name == "cx")
    assert_same_operator(triangle(4), routed)


@every_level
@either_layout
def test_isolated_qubit(level, layout_method):
    edges = [(0, 2), (2, 3)]
    routed = route(triangle(), level, target=make_target(edges), layout_method=layout_method)
    assert_on_edges(routed, edges)
    assert_same_operator(triangle(), routed)


@every_level
def test_qubit_without_operations_stays_empty(level):
    target = make_target([(0, 1), (1, 2)], size=5, errors={(0, 1): 0.1}, without=[3])
    circuit = triangle(5)
    circuit.h(3)
    circuit.barrier()
    routed = route(circuit, level, target=target, layout_method="nncp")
    assert used_qubits(routed) == {0, 1, 2, 4}
    assert_same_operator(circuit, routed)
    circuit.h(4)
    with pytest.raises(TranspilerError, match=r"uses 5 qubits, but only 4 .* \[3\]"):
        route(circuit, level, target=target, layout_method="nncp")


@every_level
@either_layout
@pytest.mark.parametrize("pin", [None, [2, 0, 1]])
@pytest.mark.parametrize("target", [None, Target.from_configuration(["u", "cx"], num_qubits=3)])
def test_no_coupling_limits(level, layout_method, pin, target):
    arguments = {"target": target, "initial_layout": pin, "layout_method": layout_method}
    assert_same_operator(triangle(), route(triangle(), level, **arguments))
    routed = generate_nncp_pass_manager(level, **arguments).run(triangle())
    assert_same_operator(triangle(), routed)
    assert routed.metadata["nncp"]["swaps"] == 0


def test_no_coupling_limits_but_chosen_qubits():
    routed = NNCPSwap(None, qubits=[1, 3, 4])(triangle())
    assert used_qubits(routed) == {1, 3, 4}
    assert_same_operator(triangle(), routed)


@every_level
@either_layout
def test_dead_coupler_is_avoided(level, layout_method):
    square = [(0, 1), (1, 2), (2, 3), (3, 0)]
    target = make_target(square, errors={(1, 2): 1.0})
    routed = route(from_pairs(square), level, target=target, layout_method=layout_method)
    assert_on_edges(routed, [(0, 1), (2, 3), (3, 0)])
    assert_same_operator(from_pairs(square), routed)


@every_level
def test_dead_coupler_is_used_if_the_circuit_needs_it(level):
    routed = route(triangle(), level, target=make_target(line_edges(3), errors={(1, 2): 1.0}))
    assert_same_operator(triangle(), routed)


@every_level
@either_layout
def test_two_triangles_that_share_a_barrier(level, layout_method):
    circuit = from_pairs([(0, 1), (1, 2), (3, 4), (4, 5)])
    circuit.barrier()
    circuit.compose(from_pairs([(0, 2), (3, 5)]), inplace=True)
    edges = [(0, 1), (1, 2), (3, 4), (4, 5)]
    routed = route(circuit, level, target=make_target(edges), layout_method=layout_method)
    assert_on_edges(routed, edges)
    assert_same_operator(circuit, routed)
    assert (routed.metadata["nncp"]["swaps"], routed.metadata["nncp"]["optimal"]) == (2, True)
    assert [len(qubits) for op, qubits in walk(routed) if op.name == "barrier"] == [6]


@every_level
def test_idle_qubits_fill_another_component(level):
    target = make_target([(0, 1), (2, 3), (3, 4)])
    routed = route(triangle(5), level, target=target, layout_method="nncp")
    assert used_qubits(routed) == {2, 3, 4}
    assert_same_operator(triangle(5), routed)


@every_level
def test_qubits_that_fit_no_component(level):
    with pytest.raises(TranspilerError, match=r"groups of \[3\].*components of \[2, 2\]"):
        route(triangle(), level, target=make_target([(0, 1), (2, 3)]), layout_method="nncp")


@pytest.mark.parametrize("level", [1, 2, 3])
@either_layout
def test_route_ends_on_the_best_qubits(level, layout_method):
    routed = route(triangle(), level, target=BEST_AT_THE_END, layout_method=layout_method)
    assert used_qubits(routed) == {4, 5, 6}
    assert_same_operator(triangle(), routed)


@every_level
def test_pinned_layout_stays_on_worse_qubits(level):
    routed = route(triangle(), level, target=BEST_AT_THE_END, initial_layout=[0, 1, 2])
    assert used_qubits(routed) == {0, 1, 2}


@every_level
@pytest.mark.parametrize("layout_method", [None, "default"])
def test_route_ends_on_the_best_of_the_chosen_qubits(level, layout_method):
    circuit = triangle(4)
    circuit.h(3)
    arguments = {"target": BEST_AT_THE_END, "layout_method": layout_method}
    routed = generate_nncp_pass_manager(level, qubits=range(1, 6), **arguments).run(circuit)
    assert used_qubits(routed) <= {1, 2, 3, 4, 5}
    assert_same_operator(circuit, routed)
    if level:
        assert_on_edges(routed, [(3, 4), (4, 5)])


def test_swaps_do_not_cross_qubits_that_are_left_out():
    circuit = QuantumCircuit(6)
    circuit.cx(0, 2)
    ring = GenericBackendV2(6, coupling_map=CouplingMap.from_ring(6), seed=0)
    routed = NNCPSwap(ring, keep_layout=True, qubits=[0, 2, 3, 4, 5])(circuit)
    assert 1 not in used_qubits(routed)
    assert count(routed, "swap") == 3
