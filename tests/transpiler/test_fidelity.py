"""The objective "fidelity": its measure, its stand-ins, and the circuits that it has to take."""

import math
import warnings

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.providers import QubitProperties
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from qiskit_nncp import NotProvenError, generate_nncp_pass_manager, solve
from tests.transpiler.checks import (
    CONTROL_FLOW,
    every_level,
    from_pairs,
    line,
    random_pairs,
    triangle,
    used_qubits,
)
from tests.transpiler.circuits import distance, error_of, noisy_target, preset
from tests.transpiler.simulation import assert_same_counts
from tests.transpiler.test_mixed import instance


def timed_target(size=8, t2=None, readouts=None, coupling=None):
    """A Target with durations. ``t2`` and ``readouts`` give the qubits that differ."""
    basis, t2, readouts = ["cz", "rz", "sx", "x"], t2 or {}, readouts or {}
    coupling = coupling or CouplingMap.from_line(size)
    target = GenericBackendV2(size, basis, coupling_map=coupling, control_flow=True, seed=1).target
    target.qubit_properties = [QubitProperties(1e-4, t2.get(q, 5e-5)) for q in range(size)]
    for q in range(size):
        rate = InstructionProperties(1e-6, readouts.get(q, 0.01))
        target.update_instruction_properties("measure", (q,), rate)
    return target


def loss_of(circuit, target):
    """-ln(success), with the waiting that Qiskit's own scheduler finds."""
    scheduled = transpile(
        circuit,
        target=target,
        optimization_level=0,
        layout_method="trivial",
        scheduling_method="alap",
    )
    decay = 0.0
    for index, qubit in enumerate(scheduled.qubits):
        on_wire = [item for item in scheduled.data if qubit in item.qubits]
        busy = [i for i, item in enumerate(on_wire) if item.name not in ("delay", "barrier")]
        inside = on_wire[busy[0] : busy[-1]] if busy else []
        seconds = target.dt * sum(
            item.operation.duration for item in inside if item.name == "delay"
        )
        times = target.qubit_properties[index]
        decay += seconds * (1 / (6 * times.t1) + 1 / (3 * min(times.t2, 2 * times.t1)))
    return error_of(circuit, target) + decay


def measured(seed, width=5, gates=20):
    circuit = from_pairs(random_pairs(seed, width, gates), width)
    circuit.measure_all()
    return circuit


@every_level
def test_the_cost_is_the_finished_circuits_and_beats_the_default(level):
    circuit, target = measured(level), timed_target(t2={0: 1e-5, 3: 3e-4})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        routed = preset(circuit, level, target=target, objective="fidelity", effort=0.02)
    default = transpile(circuit, target=target, optimization_level=level, seed_transpiler=1)
    report = routed.metadata["nncp"]
    assert report["objective"] == "fidelity" and report["method"] != "sabre"
    assert report["cost"] == report["final_cost"] == pytest.approx(loss_of(routed, target), 0.01)
    assert report["baseline"] == pytest.approx(loss_of(default, target), 0.01)
    assert 0 < report["lower_bound"] < report["cost"] < report["baseline"]


@pytest.mark.parametrize("method", ["routing_method", "layout_method"])
def test_the_plugins_keep_off_qubits_that_decay_quickly(method):
    target = timed_target(t2=dict.fromkeys([0, 1, 2], 2e-6))
    routed = transpile(measured(0), target=target, seed_transpiler=1, **{method: "nncp_fidelity"})
    assert used_qubits(routed) == {3, 4, 5, 6, 7}


def test_without_measurements_each_qubit_in_use_has_a_readout():
    circuit, target = triangle(), timed_target(readouts=dict.fromkeys([0, 1, 2, 3, 7], 0.3))
    routed = preset(circuit, 2, target=target, objective="fidelity")
    assert used_qubits(routed) == {4, 5, 6}
    read = QuantumCircuit(8, 3).compose(routed)
    read.measure([4, 5, 6], range(3))
    assert routed.metadata["nncp"]["cost"] == pytest.approx(loss_of(read, target), 0.01)
    assert routed.metadata["nncp"]["lower_bound"] > -3 * math.log(0.99)


@pytest.mark.parametrize(
    ("device", "objective"),
    [
        ({"target": noisy_target([(0, 1), (1, 2)])}, "error"),
        ({"target": Target.from_configuration(["cx", "u"], coupling_map=line(3))}, "gates"),
        ({"coupling_map": line(3)}, "gates"),
    ],
)
def test_a_device_that_lacks_the_data_gets_the_next_objective_and_no_warning(device, objective):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        routed = transpile(triangle(), routing_method="nncp_fidelity", **device)
        solution = solve([(0, 1), (1, 2), (0, 2)], *device.values(), objective="fidelity", effort=0)
    assert routed.metadata["nncp"]["objective"] == solution.objective == objective


def test_an_unknown_time_is_the_median():
    circuit, known, unknown = measured(0), timed_target(5), timed_target(5)
    unknown.qubit_properties = [*known.qubit_properties[:4], QubitProperties()]
    costs = [
        preset(circuit, 1, target=t, objective="fidelity").metadata["nncp"]
        for t in (known, unknown)
    ]
    assert costs[0] == costs[1]


def test_a_delay_is_waiting_and_a_pinned_layout_stays():
    target, costs = timed_target(3), []
    for microseconds in (0, 10):
        circuit = triangle()
        circuit.rx(Parameter("a"), 0)
        circuit.barrier()
        circuit.delay(microseconds, 0, "us")
        routed = preset(circuit, 1, target=target, objective="fidelity", initial_layout=[2, 0, 1])
        assert routed.layout.initial_index_layout() == [2, 0, 1]
        assert distance(circuit, routed) < 1e-7
        costs.append(routed.metadata["nncp"]["cost"])
    assert costs[1] - costs[0] == pytest.approx(3 * 1e-5 * (1 / 6e-4 + 1 / 1.5e-4), 0.01)


@pytest.mark.parametrize("seed", range(4))
def test_control_flow_resets_and_measurements_on_the_way(seed):
    _, edges, size, circuit = instance(seed, gates=["swap", "cz"])
    coupling = CouplingMap([*edges, *(edge[::-1] for edge in edges)])
    target = timed_target(size, coupling=coupling)
    for name, kind in CONTROL_FLOW.items():
        if name not in target:
            target.add_instruction(kind, name=name)
    routed = preset(circuit, seed, target=target, objective="fidelity")
    assert_same_counts(circuit, routed, inputs=3)
    assert routed.metadata["nncp"]["lower_bound"] <= routed.metadata["nncp"]["cost"]


def test_a_proof_can_still_be_required():
    manager = generate_nncp_pass_manager(
        1, target=timed_target(), objective="fidelity", effort=0.005, require_optimal=True
    )
    with pytest.raises(NotProvenError):
        manager.run(measured(0))
