"""``final_layout`` and ``partial_layout`` through the pass and the presets."""

import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from qiskit.transpiler import TranspilerError

from qiskit_nncp import NNCPSwap
from tests.transpiler.checks import (
    assert_on_edges,
    every_level,
    from_pairs,
    line,
    line_edges,
    random_pairs,
    triangle,
    used_qubits,
)
from tests.transpiler.circuits import distance, noisy_target, preset
from tests.transpiler.simulation import assert_same_counts
from tests.transpiler.test_fidelity import timed_target
from tests.transpiler.test_mixed import instance

OBJECTIVES = ["swaps", "gates", "depth", "error", "fidelity"]


def with_own_swaps(seed=0):
    """Qubit 4 is idle, and Qiskit removes the two SWAPs from level 2 on."""
    circuit = from_pairs(random_pairs(seed, 4, 6), 5)
    circuit.swap([0, 1], [1, 3])
    return circuit.compose(triangle())


@every_level
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_circuit_that_returns_its_qubits_can_be_repeated(objective, level):
    circuit = with_own_swaps(level)
    routed = preset(
        circuit, level, target=timed_target(5), objective=objective, final_layout="initial"
    )
    start = routed.layout.initial_index_layout()
    assert routed.layout.final_index_layout() == start
    twice = QuantumCircuit(5).compose(circuit.compose(circuit), start)
    assert Operator(routed.compose(routed)).equiv(twice)
    assert routed.metadata["nncp"]["baseline"] is None


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    "asked",
    [
        {"final_layout": [6, 2, 4, 3, 0]},
        {"partial_layout": {0: 6, 4: 3}},
        {"partial_layout": {1: 0}, "final_layout": "initial"},
        {"partial_layout": {2: 1}, "final_layout": [1, 2, 3, 4, 5], "qubits": range(1, 7)},
        {"initial_layout": [0, 2, 4, 6, 5], "final_layout": [4, 3, 2, 1, 0], "time_limit": 0.1},
    ],
    ids=lambda asked: "+".join(asked),
)
def test_qubits_start_and_end_where_the_user_says(asked, objective, level):
    circuit = with_own_swaps()
    routed = preset(circuit, level, target=timed_target(7), objective=objective, **asked)
    start, end = (
        get(filter_ancillas=True)
        for get in (routed.layout.initial_index_layout, routed.layout.final_index_layout)
    )
    assert all(start[qubit] == x for qubit, x in asked.get("partial_layout", {}).items())
    assert start == asked.get("initial_layout", start)
    assert end == {"initial": start, "None": end}.get(
        str(final := asked.get("final_layout")), final
    )
    assert used_qubits(routed) <= set(asked.get("qubits", range(7)))
    assert distance(circuit, routed) < 1e-7


@pytest.mark.parametrize("seed", range(12))
def test_with_control_flow(seed):
    rng, edges, size, circuit = instance(seed, gates=["swap", "cz"])
    final = "initial" if seed % 2 else rng.sample(range(size), circuit.num_qubits)
    objective, partial = (
        ["swaps", "gates", "error"][seed % 3],
        {0: rng.randrange(size)} if seed % 4 > 1 else {},
    )
    target = noisy_target(edges)
    routed = preset(
        circuit,
        seed % 4,
        target=target,
        objective=objective,
        final_layout=final,
        partial_layout=partial,
    )
    start = routed.layout.initial_index_layout(filter_ancillas=True)
    assert routed.layout.final_index_layout() == (start if seed % 2 else final)
    assert all(start[qubit] == x for qubit, x in partial.items())
    assert_on_edges(routed, edges)
    assert_same_counts(circuit, routed, inputs=2)


@pytest.mark.parametrize(
    "device",
    [{}, {"basis_gates": ["cx", "u"]}, {"coupling_map": line(5), "layout_method": "dense"}],
)
def test_removed_swaps_are_undone_on_any_device_and_after_any_layout(device):
    routed = preset(with_own_swaps(), 2, final_layout="initial", **device)
    assert routed.layout.final_index_layout() == routed.layout.initial_index_layout()
    assert distance(with_own_swaps(), routed) < 1e-7


def test_the_bare_pass_proves_the_way_back_too():
    report = NNCPSwap(line(3), final_layout="initial")(triangle()).metadata["nncp"]
    assert (report["swaps"], report["optimal"]) == (2, True)


def test_post_layout_moves_only_what_the_user_has_not_placed():
    target = noisy_target(line_edges(7), {(2, 3): 0.2})
    circuit = from_pairs([(0, 1)] * 3 + [(2, 3)] * 3)
    routed = preset(circuit, 1, target=target, partial_layout={0: 2, 1: 3})
    assert routed.layout.initial_index_layout()[:2] == [2, 3]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"partial_layout": {1: 3}}, r"qubit 1 on a faulty.*qubit 3 lacks.*Choose another"),
        ({"final_layout": [0, 1, 3]}, r"qubit 2 on a faulty"),
        ({"final_layout": [0, 1]}, "places 2 qubits, but the circuit has 3"),
        ({"partial_layout": {0: 4}, "qubits": [0, 1, 2]}, "qubits= leaves out"),
    ],
)
def test_a_request_that_cannot_be_met_is_explained(asked, message):
    circuit = triangle()
    circuit.measure_all()
    with pytest.raises(TranspilerError, match=message):
        preset(circuit, 1, target=noisy_target(line_edges(5), readouts={3: 1.0}), **asked)
