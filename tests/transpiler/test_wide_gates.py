"""Gates on three qubits that the Target supports."""

import random

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import CCXGate
from qiskit.transpiler import InstructionProperties

from tests.transpiler.checks import (
    assert_same_operator,
    count,
    every_level,
    line_edges,
    make_target,
    route,
    walk,
)


def routed_on_a_line(circuit, level, error=0.01, pin=range(5), layout_method="nncp"):
    target = make_target(line_edges(5), errors={(3, 4): 0.001})
    target.add_instruction(CCXGate(), {(0, 1, 2): InstructionProperties(error=error)})
    layout = pin and list(pin)
    routed = route(
        circuit, level, target=target, initial_layout=layout, layout_method=layout_method
    )
    for operation, qubits in walk(routed):
        assert operation.name == "box" or target.instruction_supported(operation.name, (*qubits,))
    if not count(circuit, "box"):
        assert_same_operator(circuit, routed)
    return routed


def toffoli(before=(), after=()):
    circuit = QuantumCircuit(5)
    for qubits in (*before, (0, 1, 2), *after):
        (circuit.cx if len(qubits) == 2 else circuit.ccx)(*qubits)
    return circuit


@every_level
@pytest.mark.parametrize(("pin", "method"), [(range(5), None), (range(5), "nncp"), (None, "nncp")])
def test_gate_on_its_site_is_kept(level, pin, method):
    routed = routed_on_a_line(toffoli(), level, pin=pin, layout_method=method)
    assert routed.count_ops() == {"ccx": 1}
    assert routed.metadata["nncp"]["optimal"]


@pytest.mark.parametrize(
    ("before", "after", "kept"),
    [
        ([], [(0, 4)], 1),
        ([(2, 4)], [], 1),
        ([(4, 2)], [], 1),
        ([], [(2, 3, 4)], 1),
        ([(0, 4)], [], 0),
        ([], [(0, 4), (0, 1, 2)], 1),
    ],
)
def test_gate_is_kept_unless_its_qubits_have_to_move(before, after, kept):
    assert count(routed_on_a_line(toffoli(before, after), 1), "ccx") == kept


def test_gate_that_is_dead_or_off_its_site_is_decomposed():
    assert count(routed_on_a_line(toffoli(), 1, error=1.0), "ccx") == 0
    assert count(routed_on_a_line(toffoli(), 1, pin=[2, 1, 0, 3, 4]), "ccx") == 0


def test_gate_in_a_block_is_kept():
    circuit = QuantumCircuit(5)
    circuit.box(toffoli(after=[(3, 4)]), range(5), [])
    circuit.cx(0, 3)
    assert count(routed_on_a_line(circuit, 1), "ccx") == 1


@pytest.mark.parametrize("pin", [None, range(5)])
@pytest.mark.parametrize("seed", range(8))
def test_random_circuits_stay_right(seed, pin):
    rng = random.Random(seed)
    gates = [rng.choice([(0, 1, 2), rng.sample(range(5), 2)]) for _ in range(8)]
    routed = routed_on_a_line(toffoli(gates[:2], gates[2:]), 0, pin=pin)
    assert routed.metadata["nncp"]["swaps"] == count(routed, "swap")
