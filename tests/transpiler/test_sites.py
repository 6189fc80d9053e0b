"""Instructions that only some qubits have, and own gates that have a standard gate's name."""

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Instruction, Measure
from qiskit.transpiler import TranspilerError

from tests.transpiler.checks import assert_on_edges, line, line_edges, triangle, walk
from tests.transpiler.circuits import distance, noisy_target, preset
from tests.transpiler.simulation import assert_same_counts

MEASURE_2 = Instruction("measure_2", 1, 1, [])


def target_with(operation, sites):
    target = noisy_target(line_edges(7), {(0, 1): 1e-4, (1, 2): 1e-4})
    target.add_instruction(operation, dict.fromkeys(sites))
    return target


def with_plain_measurements(circuit):
    plain = circuit.copy()
    for index, item in enumerate(plain.data):
        if item.name == "measure_2":
            plain.data[index] = item.replace(operation=Measure())
    return plain


@pytest.mark.parametrize("objective", ["swaps", "gates", "error"])
@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize(
    ("sites", "measured", "pin", "swaps"),
    [
        ([4, 5, 6], [0, 1, 2], None, 0),
        ([5], [1], None, 0),
        ([5], [0, 1], None, 2),
        ([4], [2], [0, 1, 2], 4),
    ],
)
def test_a_measurement_is_placed_where_it_exists(sites, measured, pin, swaps, objective, level):
    circuit = QuantumCircuit(3, 3)
    circuit.cx([0, 1], [1, 2])
    for qubit in measured:
        circuit.append(MEASURE_2, [qubit], [qubit])
    circuit.cx([1, 2], [0, 1])
    circuit.measure(0, 0)
    target = target_with(MEASURE_2, [(site,) for site in sites])
    routed = preset(circuit, level, target=target, objective=objective, initial_layout=pin)
    assert {qubits[0] for op, qubits in walk(routed) if op.name == "measure_2"} <= set(sites)
    assert_on_edges(routed, line_edges(7))
    assert_same_counts(with_plain_measurements(circuit), with_plain_measurements(routed), inputs=2)
    report = routed.metadata["nncp"]
    assert objective != "swaps" or (report["swaps"], report["optimal"]) == (swaps, not swaps)


def test_an_opaque_gate_is_placed_on_its_coupler_inside_control_flow_too():
    gate, circuit = Gate("special", 2, []), triangle(clbits=1)
    circuit.append(gate, [0, 2])
    with circuit.if_test((0, True)):
        circuit.append(gate, [1, 0])
    routed = preset(circuit, 1, target=target_with(gate, [(5, 4)]))
    assert [qubits for op, qubits in walk(routed) if op.name == "special"] == [[5, 4]] * 2
    assert_on_edges(routed, line_edges(7))


def test_a_site_out_of_reach_is_named():
    circuit = QuantumCircuit(1, 1)
    circuit.append(MEASURE_2, [0], [0])
    with pytest.raises(TranspilerError, match=r"'measure_2' is needed.*Allow more qubits"):
        preset(circuit, 1, target=target_with(MEASURE_2, [(6,)]), qubits=[0, 1])


def own(name, width, params):
    gate, body = Gate(name, width, params), QuantumCircuit(width)
    body.ry(0.7, range(width))
    if width == 2:
        body.cx(1, 0)
    gate.definition = body
    return gate


@pytest.mark.parametrize("objective", ["swaps", "gates", "error"])
@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("gate", [own("rzz", 2, [0.4]), own("cz", 2, []), own("sx", 1, [])])
def test_an_own_gate_with_a_standard_name_keeps_its_meaning(gate, objective, level):
    circuit, outer = triangle(), QuantumCircuit(2, name="outer")
    outer.append(gate, range(gate.num_qubits))
    circuit.append(gate, [2, 0][: gate.num_qubits])
    circuit.append(outer.to_gate(), [1, 2])
    before = circuit.copy()
    routed = preset(circuit, level, target=noisy_target(line(3).get_edges()), objective=objective)
    assert distance(circuit, routed) < 1e-9
    assert circuit == before
