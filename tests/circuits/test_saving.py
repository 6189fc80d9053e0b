"""What is written reopens, in Qiskit's own readers, as the circuit that it was."""

import io
import subprocess
import sys
from math import pi
from random import Random

import pytest
import qiskit
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, qpy
from qiskit.circuit import (
    AnnotatedOperation,
    Clbit,
    Gate,
    InverseModifier,
    Parameter,
    ParameterVector,
)
from qiskit.circuit import library as lib
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator, Pauli, Statevector, random_clifford, random_unitary

from qiskit_nncp import InputError
from qiskit_nncp.circuits import qasm, saving
from qiskit_nncp.circuits.comparison import first_difference
from qiskit_nncp.circuits.loading import Source, load_source
from qiskit_nncp.circuits.qasm import dialects
from qiskit_nncp.circuits.saving import encode_circuit, write_circuit

HEAD_2 = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg c[2];'
HEAD_3 = 'OPENQASM 3.0; include "stdgates.inc"; qubit[3] q; bit[2] c; input float a; input float b;'


def read(text):
    return load_source(Source("sample.qasm", text.encode()))


def written(circuit, suffix=".qasm"):
    return encode_circuit(circuit, "out" + suffix).decode()


def reopenings(circuit):
    """The circuit after each format and each of Qiskit's readers for it."""
    text = written(circuit)
    if text.startswith("OPENQASM 2"):
        yield qasm2.loads(text, strict=True)
        yield QuantumCircuit.from_qasm_str(text)
    yield qasm3.loads(written(circuit, ".qasm3"))
    yield qpy.load(io.BytesIO(encode_circuit(circuit, "out.qpy")))[0]


def named(name, *gates, angles=()):
    gate = Gate(name, gates[0].num_qubits, list(angles))
    gate.definition = QuantumCircuit(gate.num_qubits)
    for inner in gates:
        gate.definition.append(inner, range(inner.num_qubits))
    return gate


def of(width, *operations):
    circuit, random = QuantumCircuit(width), Random(0)
    for operation in operations:
        circuit.append(operation, random.sample(range(width), operation.num_qubits))
    return circuit


def test_every_standard_gate_reopens():
    random = Random(0)
    gates = [
        gate.base_class(*(random.uniform(-3, 3) for _ in gate.params))
        for gate in lib.get_standard_gate_name_mapping().values()
        if isinstance(gate, Gate)
    ]
    circuit = of(4, *gates)
    assert [Operator(c).equiv(Operator(circuit)) for c in reopenings(circuit)] == [True] * 4


def test_gates_from_all_over_the_library_reopen():
    circuit = of(
        3,
        lib.UnitaryGate(random_unitary(2, seed=0)),
        lib.UnitaryGate(random_unitary(4, seed=1)),
        lib.UnitaryGate(random_unitary(4, seed=2)),
        lib.CXGate(ctrl_state=0),
        lib.CRZGate(0.3, ctrl_state=0),
        lib.PermutationGate([1, 0]),
        lib.PauliGate("XY"),
        lib.PauliEvolutionGate(Pauli("XZ"), 0.3),
        lib.PauliEvolutionGate(Pauli("YY"), 0.3),
        lib.DiagonalGate([1, 1j, -1, 1]),
        lib.StatePreparation([0.6, 0, 0, 0.8j]),
        lib.QFTGate(2),
        lib.RXGate(1e-7),
        random_clifford(2, seed=0),
        AnnotatedOperation(lib.CSGate(), InverseModifier()),
        named("mine", lib.RZGate(0.4), lib.HGate()).control(annotated=False),
        of(2, lib.HGate(), lib.CXGate()).to_instruction(),
    )
    assert [Operator(c).equiv(Operator(circuit)) for c in reopenings(circuit)] == [True] * 4


@pytest.mark.parametrize("name", ["sx", "swap", "cx", "delay", "q", "q0", "p0", "if", "Ü 1", "U"])
def test_a_gate_is_never_known_by_its_name(name):
    inner = named(name, lib.RYGate(0.3), angles=[0.3])
    outer = named(name, lib.CYGate(), inner, lib.SXGate())
    circuit = of(2, inner, outer, lib.SXGate(), lib.SwapGate(), named(name, lib.TGate()))
    assert [Operator(c).equiv(Operator(circuit)) for c in reopenings(circuit)] == [True] * 4


@pytest.mark.parametrize("name", sorted(dialects.DEFINITIONS.keys() - {"u0"}))
def test_a_definition_of_ours_is_the_standard_gate_and_reopens_as_it(name):
    legacy = dialects.LEGACY[name]
    gate = legacy.constructor(*[0.3, 0.7, 1.1, 1.9][: legacy.num_params])
    circuit = of(gate.num_qubits, gate)
    assert Operator(qasm2.loads(written(circuit))) == Operator(circuit)
    assert read(written(circuit)) == read(written(circuit, ".qasm3")) == circuit


def test_calls_with_different_angles_share_a_definition():
    calls = "".join(f"mine({angle}) q[0], q[1];" for angle in (0.1, 0.2, 0.3))
    text = written(read(HEAD_2 + "gate mine(t) a,b { cx a,b; rx(-t/2) b; ry(pi/2) a; }" + calls))
    assert "gate mine(p0) q0,q1 { cx q0,q1; rx(-p0/2) q1; ry(pi/2) q0; }" in text
    assert text.count("gate ") == 1 and "mine(0.3) q[0],q[1];" in text


@pytest.mark.parametrize("head", [HEAD_2, HEAD_3], ids=["2", "3"])
def test_nested_definitions_are_written_without_being_expanded(head):
    levels = "".join(f"gate g{n + 1} k {{ g{n} k; g{n} k; }}" for n in range(21))
    circuit = read(head + "gate g0 k { h k; }" + levels + "g21 q[0];")
    assert written(circuit).count("\ngate ") == written(circuit, ".qasm3").count("\ngate ") == 22


def test_many_unitaries_need_few_definitions():
    circuit = of(2, *(lib.UnitaryGate(random_unitary(2, seed=seed)) for seed in range(300)))
    text = written(circuit)
    assert text.count("gate ") < 210
    assert Operator(qasm2.loads(text)).equiv(Operator(circuit))


def test_unbound_parameters_reopen():
    t, vector = Parameter("t"), ParameterVector("θ", 12)
    circuit = of(
        2,
        lib.RZZGate(t / 3 + 1),
        lib.UGate(vector[0] * t, -vector[1], 2 / (vector[2] + 1)),
        lib.RZXGate(1e-7 * t),
        lib.XXPlusYYGate(t, vector[0]),
        named("many", *(lib.UGate(v, 0.1, 2 * v) for v in vector), angles=vector),
    )
    reopened = qasm3.loads(written(circuit))
    values = {"t_1": 0.4} | {f"_θ_{i}_": i / 7 for i in range(12)}
    bound = circuit.assign_parameters([0.4, *(i / 7 for i in range(12))])
    assert Operator(reopened.assign_parameters(values)).equiv(Operator(bound))


@pytest.mark.parametrize(
    ("duration", "unit", "version"), [(2, "us", 3), (2.5e-7, "s", 3), (160, "dt", 2)]
)
def test_a_delay_keeps_its_unit(duration, unit, version):
    circuit = QuantumCircuit(1)
    circuit.delay(duration, 0, unit)
    text = written(circuit)
    assert text.startswith(f"OPENQASM {version}")
    delay = (qasm3.loads if version == 3 else QuantumCircuit.from_qasm_str)(text)[0].operation
    assert (delay.name, delay.duration, delay.unit) == ("delay", duration, unit)
    stored = load_source(Source("out.qpy", encode_circuit(circuit, "out.qpy")))
    assert written(stored) == text


def test_initialize_resets_and_prepares():
    circuit = QuantumCircuit(2)
    circuit.x(0)
    circuit.initialize([0.6, 0, 0, 0.8j], [1, 0])
    assert [Statevector(c).equiv([0.6, 0, 0, 0.8j]) for c in reopenings(circuit)] == [True] * 4


def test_opaque_and_idle_gates_are_kept():
    text = written(read(HEAD_2 + "opaque pulse(t) a,b; pulse(0.5) q[2],q[0]; u0(3) q[1];"))
    assert "opaque pulse(p0) q0,q1;" in text and "pulse(0.5) q[2],q[0];\nu0(3.0) q[1];" in text


@pytest.mark.parametrize(
    "body",
    [
        "if (c[1]) { x q[0]; cx q[0], q[2]; } else { if (c == 2) rx(a) q[1]; }",
        "while (!c[0]) { h q[0]; c[0] = measure q[0]; if (c[1]) { break; } else { continue; } }",
        "box[20ns] { delay[4dt] q[0]; box { barrier q[1], q[0]; reset q[1]; } }",
        "bit one; one = measure q[0]; if (one) x q[1];",
        "let pair = c[{1, 0}]; if (pair == 1) x q[1];",
    ],
)
def test_control_flow_reopens(body):
    circuit = qasm3.loads(HEAD_3 + "rz(a + b) q[0];" + body)
    reopened = qasm3.loads(written(circuit))
    assert qasm3.dumps(reopened, allow_aliasing=True) == qasm3.dumps(circuit, allow_aliasing=True)


def test_loops_keep_their_values_and_variables():
    loops = "for int i in [6:-2:1] { for int j in {0, 1} { rx(i - 2 * j + a) q[0]; } }"
    outer = qasm3.loads(written(read(HEAD_3 + loops)))[0].operation
    inner = outer.blocks[0][0].operation
    assert (list(outer.params[0]), list(inner.params[0])) == ([6, 4, 2], [0, 1])
    angle = inner.blocks[0][0].operation.params[0]
    assert (angle.gradient(outer.params[1]), angle.gradient(inner.params[1])) == (1, -2)


def test_a_block_has_the_bits_of_its_instruction():
    block = QuantumCircuit(QuantumRegister(2, "q"), ClassicalRegister(2, "c"))
    block.measure(0, 0)
    circuit = block.copy_empty_like()
    circuit.if_test((circuit.cregs[0], 1), block, [1, 0], [1, 0])
    assert "if (c == 1) measure q[1] -> c[1];" in written(circuit)


def test_bits_keep_their_order_whatever_their_registers():
    circuit = QuantumCircuit(QuantumRegister(1, "Q"), [Clbit()], ClassicalRegister(2, "measure"))
    circuit.add_bits([Clbit()])
    circuit.measure([0] * 4, [3, 1, 0, 2])
    for reopened in reopenings(circuit):
        assert [reopened.find_bit(item.clbits[0]).index for item in reopened] == [3, 1, 0, 2]


def with_switch(circuit):
    with circuit.switch(circuit.cregs[0]) as case:
        with case(1):
            circuit.x(0)
        with case(case.DEFAULT):
            circuit.h(0)


def with_variable(circuit):
    flag = circuit.add_var("flag", expr.lift(circuit.clbits[0]))
    with circuit.if_test(flag):
        circuit.x(0)


def with_expression(circuit):
    circuit.add_bits([Clbit()])
    with circuit.if_test(expr.logic_and(circuit.clbits[0], circuit.clbits[2])):
        circuit.x(0)


def with_function(circuit):
    circuit.rx(Parameter("a").sin(), 0)


def with_opaque_gate_and_parameter(circuit):
    circuit.append(Gate("pulse", 1, []), [0])
    circuit.rx(Parameter("a"), 0)


@pytest.mark.parametrize(
    "add",
    [with_switch, with_variable, with_expression, with_function, with_opaque_gate_and_parameter],
)
def test_what_no_version_holds_is_left_to_qpy(tmp_path, add):
    circuit = QuantumCircuit(1, 2)
    add(circuit)
    (tmp_path / "out.qasm").write_text("old")
    with pytest.raises(InputError, match=r"cannot hold.*\.qpy"):
        write_circuit(circuit, tmp_path / "out.qasm")
    assert (tmp_path / "out.qasm").read_text() == "old"
    assert qpy.load(io.BytesIO(encode_circuit(circuit, "out.qpy"))) == [circuit]


def test_a_condition_too_wide_for_qpy_is_refused_and_openqasm_takes_it():
    circuit = read(HEAD_2 + f"creg wide[80]; if (wide == {2**70}) x q[0];")
    assert f"if (wide == {2**70}) x q[0];" in written(circuit)
    with pytest.raises(InputError, match="QPY cannot hold"):
        encode_circuit(circuit, "out.qpy")


def test_a_file_that_reads_back_wrong_is_not_written(monkeypatch):
    text = saving._text
    monkeypatch.setattr(saving, "_text", lambda *given: text(*given).replace("pi/2", "pi/4"))
    with pytest.raises(InputError, match="'rx' reads back as something else"):
        written(of(1, lib.RXGate(pi / 2)))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("cx q[0], q[1];", "cx q[1], q[0];"),
        ("x q[0];", "y q[0];"),
        ("x q[0];", "x q[0]; x q[0];"),
        ("rx(a) q[0];", "rx(b) q[0];"),
        ("rx(a / 2) q[0];", "rx(a / 3) q[0];"),
        ("rx(0.1) q[0];", "rx(0.1000001) q[0];"),
        ("c[0] = measure q[0];", "c[1] = measure q[0];"),
        ("delay[2us] q[0];", "delay[2dt] q[0];"),
        ("delay[2us] q[0];", "delay[2ns] q[0];"),
        ("gate g k { h k; } g q[0];", "gate g k { s k; } g q[0];"),
        ("if (c == 1) x q[0];", "if (c == 1) x q[1];"),
        ("if (c == 1) x q[0];", "if (c == 2) x q[0];"),
        ("if (c[0]) x q[0];", "if (c[1]) x q[0];"),
        ("if (c[0]) x q[0];", "while (c[0]) x q[0];"),
        ("if (c[0]) x q[0];", "if (c[0]) x q[0]; else y q[0];"),
        ("for int i in [0:2] x q[0];", "for int i in [0:3] x q[0];"),
        ("for int i in [0:2] rx(i) q[0];", "for int i in [0:2] rx(a) q[0];"),
        ("box[1ns] { x q[0]; }", "box { x q[0]; }"),
        ("reset q[0];", "barrier q[0];"),
    ],
)
def test_the_comparison_sees_each_kind_of_change(one, other):
    assert first_difference(read(HEAD_3 + one), read(HEAD_3 + one), {}) is None
    assert first_difference(read(HEAD_3 + one), read(HEAD_3 + other), {})
    assert first_difference(read(HEAD_3 + other), read(HEAD_3 + one), {})


def test_without_the_extra_version_3_is_written_with_a_warning(monkeypatch):
    monkeypatch.setattr(qasm, "find_spec", lambda name: None)
    with pytest.warns(UserWarning, match="unchecked"):
        assert "rx(a) q[0];" in written(of(1, lib.RXGate(Parameter("a"))))


SAME_BYTES = f"""
import hashlib, sys
from qiskit import QuantumCircuit
from qiskit_nncp.circuits.loading import Source, load_source
from qiskit_nncp.circuits.saving import encode_circuit
for _ in range(int(sys.argv[1])):
    QuantumCircuit()
for text in (
    '{HEAD_2} gate g(t) a,b {{ cx a,b; rx(t) b; }} gate f a,b,c {{ g(1) a,b; g(2) b,c; }}'
    'g(1) q[0],q[1]; g(2) q[1],q[2]; if (c==1) f q[2],q[0],q[1];',
    '{HEAD_3} gate g(t) k {{ rx(t) k; h k; }} g(a) q[0]; inv @ g(1) q[1]; rz(a * b + a) q[2];'
    'ctrl @ g(2) q[0], q[1]; pow(0.5) @ h q[0]; bit d; d = measure q[0];'
    'for int i in [0:2] {{ if (d) {{ rx(i) q[2]; cx q[1], q[0]; c = measure q[0:1]; }} }}',
):
    circuit = load_source(Source("sample.qasm", text.encode()), decompose="qiskit")
    for name in ("a.qasm", "a.qasm3", "a.qpy"):
        print(name, hashlib.sha256(encode_circuit(circuit, name)).hexdigest())
"""


def test_two_processes_write_the_same_bytes(monkeypatch):
    outputs = []
    for seed in ("1", "20"):
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        outputs.append(subprocess.check_output([sys.executable, "-c", SAME_BYTES, seed], text=True))
    first, second = (output.splitlines() for output in outputs)
    # Qiskit 2.0 writes the last file, the QPY of a `for` loop, differently each time.
    steady = 5 if qiskit.__version__.startswith("2.0.") else 6
    assert first[:steady] == second[:steady] and len(first) == 6
