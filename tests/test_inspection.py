import dataclasses
import json
import math
import random

import pytest

from benchmarks import suites
from qiskit_nncp import InputError, LimitError
from qiskit_nncp.formulations import rspp_prime, spp
from qiskit_nncp.inspection import inspect_instance
from tests.brute_force import random_instance
from tests.formulations.explicit import binary_tree, ring, star

TRIANGLE = [(0, 1), (1, 2), (2, 0)]


def chain(size):
    return [(qubit, qubit + 1) for qubit in range(size - 1)]


def test_the_sizes_are_those_of_the_built_models():
    for seed in range(60):
        gates, edges, _ = random_instance(random.Random(seed), 7, most_gates=4)
        found, full, reduced = (f(gates, edges) for f in (inspect_instance, spp, rspp_prime))
        assert found.exact
        assert found.unreduced_variables == full.num_variables
        assert found.unreduced_constraints == full.num_constraints
        assert (found.variables, found.constraints) == (
            reduced.num_variables,
            reduced.num_constraints,
        )
        for model, nodes, arcs in [
            (full, found.qubit_orders, found.arcs),
            (reduced, found.orbits, found.orbitals),
        ]:
            assert (model.network.layer.size, len(model.network.layer.tail)) == (nodes, arcs)


def test_every_row_of_the_papers_tables(shared):
    for row in suites.rows("paper"):
        found = inspect_instance(suites.gates(row["circuit"]), suites.edges(row["device"]))
        assert found.variables == int(row["variables"]), row
        assert found.constraints == int(row["constraints"]), row


def test_a_star_of_100():
    found = inspect_instance(chain(100), star(100))
    assert found.automorphisms == math.factorial(99)
    assert (found.orbits, found.orbitals) == (100, 9900)
    assert found.unreduced_constraints == 99 * math.factorial(100) + 2
    assert "9.33e+155" in str(found)


def test_a_ring_of_17():
    found = inspect_instance(chain(17), ring(17))
    assert (found.automorphisms, found.orbits) == (34, math.factorial(16) // 2)
    assert inspect_instance(TRIANGLE, ring(17)).orbits == 17 * 16 * 15 // 34


def test_a_few_qubits_on_a_heavy_hex_device(shared):
    found = inspect_instance(TRIANGLE, suites.edges("heavyhex156"))
    placements = 156 * 155 * 154
    assert found.exact
    assert len(found.fixing_pattern.free) == 153
    assert (
        placements / found.automorphisms <= found.orbits < 1.01 * placements / found.automorphisms
    )


@pytest.mark.parametrize("size", [1000, 2000])
def test_counts_too_long_to_print_are_rounded_in_text_only(size):
    found = inspect_instance(TRIANGLE, star(size))
    assert found.automorphisms == math.factorial(size - 1)
    assert found.orbits == 4
    data = json.loads(json.dumps(found.to_dict()))
    assert data["automorphisms"] == {1000: "4.02e+2564", 2000: "1.66e+5732"}[size]
    assert data["automorphisms"] in str(found)
    assert "4 orbits" in repr(found)


def test_to_dict_holds_exact_counts_and_the_fixing_pattern():
    found = inspect_instance([*TRIANGLE, (4, 3)], star(100))
    data = json.loads(json.dumps(found.to_dict()))
    assert data == found.to_dict()
    assert data["automorphisms"] == math.factorial(99)
    assert data["pattern_group_order"] == 2 * math.factorial(95)
    assert data["fixing_pattern"]["pairs"] == [[3, 4]]
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.orbits = 1


def test_a_subgroups_counts_are_marked_as_upper_bounds():
    found = inspect_instance(TRIANGLE, binary_tree(63))
    assert found.automorphisms == 2**31
    assert not found.exact
    assert not found.to_dict()["exact"]
    assert f"at most {found.orbits:,}" in str(found)
    assert "subgroup" in str(found)
    with pytest.raises(LimitError, match="2,147,483,648 automorphisms"):
        found.quotient_graph(max_orbits=10**6)


def test_the_closed_form_needs_no_list_of_the_group():
    found = inspect_instance(chain(63), binary_tree(63))
    assert found.exact
    assert found.orbits == math.factorial(63) // 2**31


def test_a_circuit_without_gates_has_one_orbit():
    found = inspect_instance([], ring(5))
    assert (found.orbits, found.orbitals) == (1, 1)
    assert dict(found.quotient_graph().nodes(data="size")) == {0: 120}


def test_the_gate_graph():
    graph = inspect_instance([(0, 1), (1, 0), (3, 1)], ring(5)).gate_graph()
    assert list(graph) == [0, 1, 2, 3, 4]
    assert sorted(graph.edges) == [(0, 1), (1, 3)]


def test_the_quotient_graph_of_a_star_has_an_orbit_for_each_kind_of_centre():
    found = inspect_instance(TRIANGLE, star(6))
    graph = found.quotient_graph()
    size_by_centre = {node["representative"][0]: node["size"] for node in graph.nodes.values()}
    assert size_by_centre == {0: 120, 1: 120, 2: 120, 3: 360}
    assert graph.number_of_edges() == found.orbitals
    assert graph.size(weight="size") == found.arcs
    for tail, head, arc in graph.edges(data=True):
        assert arc["size"] == arc["out_degree"] * graph.nodes[tail]["size"]
        assert arc["size"] == arc["in_degree"] * graph.nodes[head]["size"]


def test_a_large_quotient_graph_is_refused():
    with pytest.raises(LimitError, match=r"181,440 orbits.*5,000.*max_orbits"):
        inspect_instance(chain(10), ring(10)).quotient_graph()


@pytest.mark.parametrize(
    ("gates", "edges", "message"),
    [
        ([(0, 5)], ring(4), "6 qubits, but the device has only 4"),
        ([(0, 1, 2)], ring(4), "must be a pair"),
        ([], [], "no qubits"),
    ],
)
def test_bad_input_is_named(gates, edges, message):
    with pytest.raises(InputError, match=message):
        inspect_instance(gates, edges)
