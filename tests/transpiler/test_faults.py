"""Qubits whose one-qubit gates, measurement or reset are dead or missing."""

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Parameter, Reset
from qiskit.circuit.library import CZGate, RZGate, SXGate, XGate
from qiskit.transpiler import InstructionProperties, Target, TranspilerError

from qiskit_nncp import NNCPSwap
from tests.transpiler.checks import every_level, line_edges, route, used_qubits

either_layout = pytest.mark.parametrize("layout_method", [None, "nncp"])


def flawed(name, how, edges=((0, 1), (1, 2), (2, 3), (3, 4))):
    """Qubit 1 has the flaw. Its couplers are the best, to tempt VF2PostLayout."""
    target = Target(num_qubits=5)
    for operation in (SXGate(), XGate(), RZGate(Parameter("t")), Measure(), Reset()):
        properties = {(q,): InstructionProperties(error=0.001) for q in range(5)}
        if operation.name == name:
            properties[1,] = InstructionProperties(error=1.0)
            if how == "missing":
                del properties[1,]
        target.add_instruction(operation, properties)
    errors = {edge: InstructionProperties(error=0.001 if 1 in edge else 0.1) for edge in edges}
    target.add_instruction(CZGate(), errors)
    return target


def chain(width):
    circuit = QuantumCircuit(width)
    circuit.h(0)
    circuit.cx(range(width - 1), range(1, width))
    circuit.measure_all()
    return circuit


@every_level
@either_layout
@pytest.mark.parametrize("how", ["dead", "missing"])
@pytest.mark.parametrize("name", ["sx", "rz", "measure"])
def test_flawed_qubit_is_avoided(level, layout_method, name, how):
    routed = route(chain(3), level, target=flawed(name, how), layout_method=layout_method)
    assert used_qubits(routed) == {2, 3, 4}


@every_level
def test_reset_matters_only_to_a_circuit_that_has_one(level):
    target, circuit = flawed("reset", "missing"), chain(3)
    assert 1 in used_qubits(route(circuit, level, target=target))
    circuit.reset(range(3))
    circuit.measure_all()
    assert used_qubits(route(circuit, level, target=target)) == {2, 3, 4}


def test_gate_that_others_stand_in_for_is_no_flaw():
    assert used_qubits(route(chain(3), 0, target=flawed("x", "missing"))) == {0, 1, 2}


@every_level
@either_layout
@pytest.mark.parametrize("name", ["sx", "measure"])
def test_flaw_that_cannot_be_avoided_is_named(level, layout_method, name):
    with pytest.raises(TranspilerError, match=f"qubit 1 lacks '{name}'"):
        route(chain(4), level, target=flawed(name, "missing"), layout_method=layout_method)
    with pytest.warns(UserWarning, match=f"qubit 1 lacks a working '{name}'"):
        route(chain(4), level, target=flawed(name, "dead"), layout_method=layout_method)


def test_missing_measurement_that_is_not_needed():
    circuit = chain(5).remove_final_measurements(inplace=False)
    assert len(used_qubits(route(circuit, 1, target=flawed("measure", "missing")))) == 5


def test_swaps_from_a_pinned_layout_go_round_a_flawed_qubit():
    circuit = QuantumCircuit(5)
    circuit.cx(0, 2)
    ring = flawed("sx", "dead", [*line_edges(5), (4, 0)])
    assert used_qubits(NNCPSwap(ring, keep_layout=True)(circuit)) == {0, 2, 3, 4}
