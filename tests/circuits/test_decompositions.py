import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import SwapGate
from qiskit.quantum_info import Operator

from qiskit_nncp import InputError
from qiskit_nncp.circuits import fredkin, peres, toffoli, two_qubit_gates


@pytest.mark.parametrize("controls", range(7))
def test_toffoli_equals_its_gate(controls):
    gate = QuantumCircuit(controls + 1)
    if controls:
        gate.mcx(list(range(controls)), controls)
    else:
        gate.x(0)
    assert Operator(toffoli(controls)) == Operator(gate)
    assert len(two_qubit_gates(toffoli(controls))) == max(0, 2 ** (controls + 1) - 3)


@pytest.mark.parametrize(("controls", "size"), [(0, 1), (1, 7), (2, 15), (3, 31), (4, 63)])
def test_fredkin_equals_its_gate(controls, size):
    gate = SwapGate().control(controls, annotated=True) if controls else SwapGate()
    assert Operator(fredkin(controls)) == Operator(gate)
    assert len(two_qubit_gates(fredkin(controls))) == size


def test_peres_equals_its_gate():
    gate = QuantumCircuit(3)
    gate.ccx(0, 1, 2)
    gate.cx(0, 1)
    assert Operator(peres()) == Operator(gate)


@pytest.mark.parametrize(
    ("circuit", "figure"),
    [
        (peres(), "12 02 01 12"),
        (toffoli(2), "12 01 12 01 02"),
        (fredkin(1), "21 02 12 01 12 21 01"),
        (fredkin(2), "32 03 01 13 01 13 12 23 02 23 12 23 02 23 32"),
        (toffoli(3), "03 01 13 01 13 12 23 02 23 12 23 02 23"),
        (
            toffoli(4),
            "04 01 14 01 14 12 24 02 24 12 24 02 24 "
            "23 34 03 34 13 34 03 34 23 34 03 34 13 34 03 34",
        ),
    ],
)
def test_gates_follow_the_figures_of_the_paper(circuit, figure):
    assert " ".join(f"{a}{b}" for a, b in two_qubit_gates(circuit)) == figure


@pytest.mark.parametrize("decompose", [toffoli, fredkin])
@pytest.mark.parametrize(("controls", "cause"), [(36, "doubles"), (-1, "non-negative")])
def test_impossible_sizes_are_refused(decompose, controls, cause):
    with pytest.raises(InputError, match=cause):
        decompose(controls)


def test_pairs_skip_barriers_and_refuse_wide_gates():
    circuit = QuantumCircuit(3)
    circuit.cx(2, 1)
    circuit.barrier(0, 1)
    circuit.cz(0, 2)
    circuit.measure_all()
    assert two_qubit_gates(circuit) == [(2, 1), (0, 2)]
    circuit.ccx(0, 1, 2)
    with pytest.raises(InputError, match="'ccx' acts on 3 qubits"):
        two_qubit_gates(circuit)
