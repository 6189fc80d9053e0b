"""The front door: inputs, errors and the solution."""

import dataclasses
import doctest
import json
import pickle

import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from qiskit.circuit.library import CXGate, CZGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from benchmarks import suites
from qiskit_nncp import InputError, solve, solver
from tests.engines.helpers import line, ring

TRIANGLE = [(0, 1), (1, 2), (0, 2)]


@pytest.mark.parametrize("order", ["sequence", "dag"])
def test_the_papers_rows(shared, order):
    for row in suites.rows("paper"):
        found = solve(suites.gates(row["circuit"]), suites.edges(row["device"]), order=order)
        assert (found.num_swaps, found.optimal) == (int(row[order]), True), row


def test_the_rows_with_known_optima(shared):
    for row in suites.rows("exact"):
        found = solve(suites.gates(row["circuit"]), suites.edges(row["device"]))
        assert (found.num_swaps, found.optimal) == (int(row["dag"]), True), row


@pytest.mark.parametrize(
    "coupling",
    [
        line(4),
        np.array(line(4)),
        [[1, 0], [0, 1], [2, 1], [2, 3]],
        CouplingMap(line(4)),
        GenericBackendV2(4, coupling_map=[list(edge) for edge in line(4)], seed=0),
        GenericBackendV2(4, coupling_map=[list(edge) for edge in line(4)], seed=0).target,
        rx.generators.path_graph(4),
        rx.generators.directed_path_graph(4),
        nx.path_graph(4),
        nx.MultiDiGraph(line(4)),
    ],
)
def test_every_kind_of_coupling(coupling):
    assert solve(np.array(TRIANGLE), coupling) == solve(TRIANGLE, line(4))


def test_a_gate_on_every_pair_lifts_the_limits():
    target = Target(num_qubits=3)
    target.add_instruction(CXGate(), dict.fromkeys(line(3)))
    target.add_instruction(CZGate())
    assert solve(TRIANGLE, target).num_swaps == 0


def test_dead_couplers_are_used_only_if_they_must_be():
    def target(edges):
        result = Target(num_qubits=3)
        errors = {edge: InstructionProperties(error=float(edge == (1, 2))) for edge in edges}
        result.add_instruction(CXGate(), errors)
        return result

    assert solve(TRIANGLE, target(ring(3))).num_swaps == 1
    assert solve(TRIANGLE, target(line(3))).num_swaps == 1


def test_qubits_restricts_the_route():
    found = solve(TRIANGLE * 2, ring(8), qubits=[7, 6, 0])
    assert {x for step in found.steps for x in step.locations} == {0, 6, 7}


@pytest.mark.parametrize("method", ["auto", "search", "wavefront", "beam", "rspp"])
@pytest.mark.parametrize("gates", [[], [(1, 2), (0, 1)]])
def test_a_circuit_that_fits_stays_where_it_is(gates, method):
    found = solve(gates, line(4), method=method, order="sequence")
    assert (found.num_swaps, found.optimal, len(found.steps)) == (0, True, len(gates))
    assert found.initial_layout == found.final_layout == (0, 1, 2, 3)


def test_the_solution():
    found = solve(iter(TRIANGLE), line(4), initial_layout={0: 3, 1: 2, 2: 1})
    assert found.initial_layout == (3, 2, 1, 0)
    assert [step.kind for step in found.steps] == ["gate", "gate", "swap", "gate"]
    assert [step.operation for step in found.steps] == [0, 1, None, 2]
    assert found.steps[0].locations == (3, 2)
    assert json.loads(json.dumps(found.report())) == {
        "swaps": 1,
        "lower_bound": 1,
        "optimal": True,
        "order": "dag",
        "method": found.method,
        "stop_reason": "optimal",
        "objective": "swaps",
        "cost": 1,
        "bridges": 0,
        "final_cost": None,
        "baseline": None,
    }
    assert "1 SWAP, proven optimal" in repr(found)
    assert "3 2 1 0" in found._repr_html_()
    assert pickle.loads(pickle.dumps(found)) == found
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.num_swaps = 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"gates": [(0, 7)]}, "8 qubits, but the device has only 4"),
        ({"gates": [(0, 10**12)]}, "device has only 4"),
        ({"gates": [(0, 1), (2, 2)]}, "Gate 1 names qubit 2 twice"),
        ({"gates": [(0, -1)]}, "non-negative integer, not -1"),
        ({"gates": [(0, 1.0)]}, "non-negative integer, not 1.0"),
        ({"gates": [(0, True)]}, "non-negative integer, not True"),
        ({"gates": [(0, 1, 2)]}, "must be a pair"),
        ({"gates": 5}, "must list pairs"),
        ({"coupling": "line:4"}, "coupling must be"),
        ({"coupling": None}, "coupling must be"),
        ({"coupling": [(0, 0)]}, "Edge 0 names qubit 0 twice"),
        ({"coupling": [(0, 10**9)]}, "at most 16,383"),
        ({"coupling": nx.grid_2d_graph(2, 2)}, "convert_node_labels"),
        ({"coupling": [(0, 1), (2, 3)]}, r"never meet.*\[3\].*\[2, 2\]"),
        ({"coupling": [(0, 1), (2, 3)], "initial_layout": [0, 1, 2]}, "never meet"),
        ({"initial_layout": [0, 1]}, "places 2 qubits, but the gates use 3"),
        ({"initial_layout": [0, 1, 1]}, "both on location 1"),
        ({"initial_layout": [0, 1, 9]}, "physical qubit 9"),
        ({"initial_layout": {0: 0, 2: 1, 3: 2}}, "must list the location"),
        ({"initial_layout": [0, 1, 2], "qubits": [1, 2, 3]}, r"\[0\], which qubits="),
        ({"qubits": [0, 1]}, "allows only 2"),
        ({"qubits": 3}, "must list physical qubits"),
        ({"order": "any"}, "'dag', 'sequence', 'commuting', not 'any'"),
        ({"method": "sat"}, "method must be one of"),
        ({"method": "dp"}, 'needs order="sequence"'),
        ({"effort": -1}, "effort must be a number"),
        ({"effort": float("nan")}, "effort must be a number"),
        ({"time_limit": "1"}, "time_limit must be a number"),
        ({"max_memory": None}, "max_memory must be a number"),
        ({"seed": 0.5}, "seed must be"),
        ({"require_optimal": "yes"}, "require_optimal must be"),
        ({"progress": 3}, "progress must be"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(**{"gates": TRIANGLE, "coupling": line(4), **arguments})


def test_the_docstring_example():
    assert doctest.testmod(solver) == (0, 1)


def test_groups_that_fit_the_components_in_only_one_way():
    def paths(sizes):
        starts = [sum(sizes[:i]) for i in range(len(sizes))]
        return [
            (s + x, s + y) for s, size in zip(starts, sizes, strict=True) for x, y in line(size)
        ]

    assert solve(paths([3, 3, 2, 2, 2]), paths([7, 5])).num_swaps == 0
    assert solve(paths([3] * 9 + [2] * 99), paths(range(4, 22)), effort=0.01).lower_bound == 0
    with pytest.raises(InputError, match="never meet"):
        solve(paths([3] * 7 + [2] * 102), paths(range(4, 22)))


@pytest.mark.parametrize("option", ["effort", "time_limit", "max_memory", "seed"])
def test_huge_amounts_are_valid(option):
    assert solve(TRIANGLE, line(3), **{option: 10**400}).optimal
