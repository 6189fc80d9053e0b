"""The stage plugins and the preset pass manager."""

import io
import subprocess
import sys

import pytest
from qiskit import QuantumCircuit, QuantumRegister, generate_preset_pass_manager, qpy
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.transpiler import PassManager, TranspilerError

from qiskit_nncp import NNCPSwap, generate_nncp_pass_manager
from qiskit_nncp.transpiler import route as route_module
from tests.brute_force import fewest_swaps
from tests.transpiler.checks import (
    assert_on_edges,
    assert_same_operator,
    count,
    every_level,
    from_pairs,
    line,
    line_edges,
    make_target,
    random_pairs,
    route,
    triangle,
)

GATES = [(0, 1), (2, 3), (0, 2), (1, 3), (0, 3), (1, 2), (0, 1)]
DEVICES = {
    "backend": {"backend": GenericBackendV2(5, coupling_map=line(5), seed=3)},
    "target": {"target": make_target(line_edges(5), errors={(0, 1): 0.2})},
    "map": {"coupling_map": line(5)},
    "map and basis": {"coupling_map": line(5), "basis_gates": ["u", "cx"]},
}
METHODS = {
    "routing": {},
    "layout": {"layout_method": "nncp", "routing_method": None},
    "both": {"layout_method": "nncp"},
}


def with_own_swaps():
    circuit = QuantumCircuit(QuantumRegister(1, "a"), QuantumRegister(3, "b"), global_phase=0.7)
    circuit.compose(from_pairs(GATES), inplace=True)
    circuit.swap([0, 1], [1, 3])
    return circuit.compose(triangle())


@every_level
@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("methods", METHODS)
def test_operator_and_observable_survive(level, device, methods):
    circuit = with_own_swaps()
    routed = route(circuit, level, **DEVICES[device], **METHODS[methods])
    assert_on_edges(routed, line_edges(5))
    assert_same_operator(circuit, routed)
    assert routed.metadata["nncp"]["optimal"]
    observable = SparsePauliOp(["ZXYI", "IIZX", "ZIII"], [1, 2, 3])
    value = Statevector(routed).expectation_value(observable.apply_layout(routed.layout))
    assert value == pytest.approx(Statevector(circuit).expectation_value(observable))


@every_level
def test_routed_twice(level):
    once = route(with_own_swaps(), level, coupling_map=line(5))
    twice = route(once, level, coupling_map=[[0, 1], [0, 2], [0, 3], [0, 4]])
    assert Operator.from_circuit(twice) == Operator(once)


@every_level
@pytest.mark.parametrize("methods", METHODS)
def test_layout_is_chosen_unless_pinned(level, methods):
    circuit, edges, pin = from_pairs(GATES), line_edges(5), [4, 0, 2, 1]
    arguments = {**DEVICES["backend"], **METHODS[methods]}
    assert route(circuit, level, **arguments).metadata["nncp"]["swaps"] == fewest_swaps(
        GATES, edges
    )
    pinned = route(circuit, level, initial_layout=pin, **arguments)
    assert pinned.layout.initial_index_layout()[:4] == pin
    assert pinned.metadata["nncp"]["swaps"] == fewest_swaps(GATES, edges, layout=pin)
    assert_same_operator(circuit, pinned)


@every_level
@pytest.mark.parametrize("methods", METHODS)
def test_pin_on_a_circuit_as_wide_as_the_device(level, methods):
    pin = [2, 0, 1]
    routed = route(triangle(), level, coupling_map=line(3), initial_layout=pin, **METHODS[methods])
    assert routed.layout.initial_index_layout() == pin
    assert_same_operator(triangle(), routed)


@every_level
def test_another_layout_method_is_kept(level):
    routed = route(from_pairs([(0, 3)]), level, layout_method="trivial", **DEVICES["backend"])
    assert routed.layout.initial_index_layout()[:4] == [0, 1, 2, 3]
    assert routed.metadata["nncp"]["swaps"] == 2


@pytest.mark.parametrize("level", [0, 1])
def test_circuit_that_fits_stays_and_is_reported(level):
    routed = route(from_pairs([(0, 1), (1, 2)]), level, **DEVICES["target"])
    assert routed.layout.final_index_layout() == [0, 1, 2]
    assert routed.metadata["nncp"]["swaps"] == 0


@every_level
def test_layout_plugin_leaves_the_swaps_to_a_named_router(level):
    arguments = {"layout_method": "nncp", "routing_method": "sabre", **DEVICES["backend"]}
    manager = generate_preset_pass_manager(level, **arguments)
    assert count(manager.layout.run(triangle()), "swap") == 0
    routed = manager.run(with_own_swaps())
    assert_same_operator(with_own_swaps(), routed)
    assert not routed.metadata["nncp"]["optimal"]
    assert routed.metadata["nncp"]["stop_reason"] == "layout_only"


@pytest.fixture
def solves(monkeypatch):
    """The options of each call to the solvers."""
    calls, solve = [], route_module.solve_problem

    def spy(problem, device, options, *rest):
        calls.append(options)
        return solve(problem, device, options, *rest)

    monkeypatch.setattr(route_module, "solve_problem", spy)
    return calls


@every_level
@pytest.mark.parametrize("methods", METHODS)
def test_one_solve_with_the_effort_of_the_level(level, methods, solves):
    route(triangle(), level, coupling_map=line(3), seed_transpiler=11, **METHODS[methods])
    assert [(options.effort, options.seed) for options in solves] == [(8 if level == 3 else 1, 11)]


def test_preset_passes_its_options_on(solves):
    device = DEVICES["backend"]
    generate_nncp_pass_manager(3, **device, order="sequence", effort=2, seed=4).run(triangle())
    generate_nncp_pass_manager(3, **device, time_limit=9, seed_transpiler=5).run(triangle())
    route(triangle(), 2, **device)
    assert [(o.order, o.effort_limit, o.time_limit, o.seed) for o in solves] == [
        ("sequence", 2, None, 4),
        ("dag", float("inf"), 9, 5),
        ("dag", 1, None, 1),
    ]


@pytest.mark.parametrize("coupling_map", [line(3), None])
def test_preset_refuses_a_bad_option(coupling_map):
    with pytest.raises(TranspilerError, match="method must be one of"):
        generate_nncp_pass_manager(coupling_map=coupling_map, method="best")


def test_gates_added_after_the_layout_stage_are_routed():
    manager = generate_nncp_pass_manager(1, coupling_map=line(4))
    manager.post_layout = PassManager([NNCPSwap([(0, 1), (0, 2), (0, 3)])])
    circuit = from_pairs(random_pairs(2, 4, 8), 4)
    routed = manager.run(circuit)
    assert_on_edges(routed, line_edges(4))
    assert_same_operator(circuit, routed)


@every_level
@pytest.mark.parametrize("methods", METHODS)
def test_layout_can_be_drawn_and_saved(level, methods):
    circuit = with_own_swaps()
    routed = route(circuit, level, **DEVICES["backend"], **METHODS[methods])
    layout = routed.layout
    assert sorted(layout.initial_index_layout()) == list(range(5))
    assert sorted(layout.final_index_layout(filter_ancillas=False)) == list(range(5))
    assert set(circuit.qregs) < layout.initial_layout.get_registers()
    assert "b_2 ->" in str(routed.draw("text"))
    qpy.dump(routed, file := io.BytesIO())
    (loaded,) = qpy.load(io.BytesIO(file.getvalue()))
    assert loaded.layout.final_index_layout() == layout.final_index_layout()
    assert loaded.metadata == routed.metadata


def test_transpile_without_the_plugin_imports_nothing_else_of_the_package():
    script = (
        "import sys, qiskit\n"
        "qiskit.transpile(qiskit.QuantumCircuit(2), coupling_map=[[0, 1]])\n"
        "print(*sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    modules = set(run.stdout.split())
    assert modules.isdisjoint({"numba", "networkx", "matplotlib"})
    assert {name for name in modules if name.startswith("qiskit_nncp.")} == {
        "qiskit_nncp.transpiler",
        "qiskit_nncp.transpiler.plugins",
    }
