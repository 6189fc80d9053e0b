import io

from qiskit import QuantumCircuit, qasm2, qpy
from qiskit.circuit import Gate
from qiskit.quantum_info import Operator, random_unitary
from qiskit.transpiler import CouplingMap

from qiskit_nncp.sweeps.one_circuit import route_circuit
from qiskit_nncp.sweeps.repeatable import repeatable
from tests.sweeps.conftest import awkward_circuit


def test_gates_of_one_name_are_numbered_and_keep_their_meaning():
    def circuit():
        result = QuantumCircuit(2)
        for seed in range(3):
            result.unitary(random_unitary(4, seed=seed), [0, 1])
        for name in ("unitary_1", "own_123456789"):
            gate = Gate(name, 1, [])
            gate.definition = QuantumCircuit(1)
            gate.definition.rx(len(name), 0)
            result.append(gate, [0])
        return result

    circuits = [circuit(), circuit()]
    first, second = (repeatable(qasm2.dumps(c).encode(), c).decode() for c in circuits)
    assert first == second and "gate own_123456789 " in first
    assert Operator(QuantumCircuit.from_qasm_str(first)).equiv(Operator(circuits[0]))


def test_a_qpy_file_repeats_and_holds_the_same_circuit():
    circuit = awkward_circuit()
    circuit.data = [item for item in circuit.data if len(item.qubits) < 3]
    routed = route_circuit(circuit, CouplingMap.from_line(5), {"effort": 0.01})
    data = routed.encoded("out.qpy")
    (reopened,) = qpy.load(io.BytesIO(data))
    assert data == routed.encoded("out.qpy")
    assert (reopened, reopened.metadata) == (routed.circuit, routed.circuit.metadata)
    assert reopened.metadata["run"] == "run_" + "5e" * 16
    assert reopened.layout.final_index_layout() == routed.report()["final_layout"]
    bound = reopened.assign_parameters([0.3]), circuit.assign_parameters([0.3])
    assert Operator.from_circuit(bound[0]) == Operator(bound[1]).expand(Operator.from_label("I"))
