import io
import os
from contextlib import suppress
from random import Random

import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Parameter
from qiskit.circuit.library import PermutationGate
from qiskit.quantum_info import Operator, random_clifford, random_unitary

from qiskit_nncp import InputError
from qiskit_nncp.circuits import qasm, random_class_ii, read_circuit, two_qubit_gates
from qiskit_nncp.circuits.saving import write_circuit
from qiskit_nncp.runtime import files

HEAD_2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[4];\n'
HEAD_3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[4] q;\n'
BODY = "// Café\ncx q[2], q[3];\nswap q[0], q[1];\ncp(pi/4) q[1], q[3];\nccx q[0], q[1], q[2];\n"
both_versions = pytest.mark.parametrize("head", [HEAD_2, HEAD_3], ids=["2", "3"])


@pytest.fixture
def read(tmp_path):
    def read(content, name="sample.qasm", decompose="qiskit"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_circuit(tmp_path / name, decompose=decompose)

    return read


def as_qpy(*circuits):
    buffer = io.BytesIO()
    qpy.dump(list(circuits), buffer)
    return buffer.getvalue()


@both_versions
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_qasm_is_read_in_written_order(read, head, encoding):
    expected = QuantumCircuit(4)
    expected.cx(2, 3)
    expected.swap(0, 1)
    expected.cp(0.7853981633974483, 1, 3)
    expected.ccx(0, 1, 2)
    circuit = read((head + BODY).replace("\n", "\r\n").encode(encoding))
    assert two_qubit_gates(circuit)[:3] == [(2, 3), (0, 1), (1, 3)]
    assert Operator(circuit) == Operator(expected)


@both_versions
def test_the_version_line_may_be_missing(read, head):
    assert read(head.partition("\n")[2] + BODY) == read(head + BODY)


def test_contents_tell_the_format(read):
    assert read(".variables a b\n.begin\nt2 b a\n.end", "sample.txt").count_ops() == {"cx": 1}
    assert read(as_qpy(QuantumCircuit(3)), "sample.bin").num_qubits == 3


def test_includes_are_found_beside_the_file(read, tmp_path):
    (tmp_path / "mine.inc").write_text("gate far a, b, c { cx a, c; }")
    assert two_qubit_gates(read(HEAD_2 + 'include "mine.inc"; far q[3], q[0], q[1];')) == [(3, 1)]


def test_a_files_own_gate_is_not_mistaken_for_the_legacy_one(read, tmp_path):
    circuit = read(HEAD_2 + "gate swap a, b { cx b, a; }\nswap q[0], q[1];")
    write_circuit(circuit, tmp_path / "out.qasm")
    assert read_circuit(tmp_path / "out.qasm") == read(HEAD_2 + "cx q[1], q[0];")


def test_any_wide_operation_is_decomposed(read):
    circuit = QuantumCircuit(4)
    circuit.append(PermutationGate([1, 2, 0]), [3, 0, 1])
    circuit.unitary(random_unitary(8, seed=0), [0, 2, 1])
    circuit.append(random_clifford(3, seed=0).to_instruction(), [1, 2, 3])
    circuit.mcx([0, 1, 2], 3)
    circuit.ccx(0, 1, 2, ctrl_state=1)
    circuit.barrier()
    narrow = read(as_qpy(circuit), "sample.qpy")
    assert two_qubit_gates(narrow)
    assert Operator(narrow) == Operator(circuit)


def test_wide_gates_in_control_flow_are_decomposed(read):
    circuit = read(HEAD_2 + "creg c[1];\nif (c == 1) ccx q[3], q[1], q[0];")
    (block,) = circuit[0].operation.blocks
    assert len(two_qubit_gates(block)) == 6


def nested_gates(depth, calls, qubits="a, b, c"):
    text = HEAD_2 + f"gate g0 {qubits} {{ cx a, b; }}\n"
    for level in range(1, depth + 1):
        text += f"gate g{level} {qubits} {{ {f'g{level - 1} {qubits}; ' * calls}}}\n"
    return text + f"g{depth} " + ", ".join(f"q[{i}]" for i in range(qubits.count(",") + 1)) + ";"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD_2 + "/* two\nlines */\nnope q[0];", "line 6: .*'nope'"),
        (HEAD_2 + "cx q[0], q[9];", "line 4: .*out-of-range"),
        (HEAD_3 + "\nnope q[0];", "line 5: .*'nope'"),
        (HEAD_3 + "cx q[0] q[1];", "line 4: Syntax error"),
        (HEAD_3 + "h q[0];\n` q[0];", "line 5"),
        (HEAD_2 + "qreg r[4000000000];", "line 4: .*limit of 100,000 qubits"),
        (HEAD_3 + "bit[4000000000] c;", "line 4: .*limit of 100,000 bits"),
        (HEAD_2 + "opaque o a, b, c;\no q[0], q[1], q[2];", "'o' .* no definition"),
        (HEAD_2 + "gate g(x) a, b, c { rz(1/x) a; }\ng(0) q[0], q[1], q[2];", "evaluated"),
        (HEAD_2 + "qreg r[90000];" + "h r;" * 5000, "expands to more than"),
        (HEAD_3 + "qubit[90000] r;" + "h r;" * 5000, "expands to more than"),
        (nested_gates(60, 2), "expands to more than"),
        (nested_gates(60, 2, "a, b"), "expands to more than"),
        (nested_gates(150, 1), "nested deeper"),
        (" \n", "empty"),
        ("// cx q[0], q[1];", "nothing but comments"),
        (b"\x89PNG\0\0\0\rIHDR" + b"\x01" * 40, "binary"),
        (as_qpy(QuantumCircuit(1), QuantumCircuit(1)), "holds 2 circuits"),
        (as_qpy(random_class_ii(4, 3))[:-90], "damaged"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_bad_files_are_refused_by_name(read, text, message, capsys):
    with pytest.raises(InputError, match=rf"sample\.qasm.*{message}"):
        read(text)
    assert capsys.readouterr().err == ""


def test_unreadable_and_oversized_files_are_refused(read, tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"absent\.qasm: Cannot read it"):
        read_circuit(tmp_path / "absent.qasm")
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 20)
    with pytest.raises(InputError, match="larger than the limit"):
        read(HEAD_2)


def test_the_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setattr(qasm, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"qiskit-nncp\[qasm3\]"):
        read(HEAD_3)


@both_versions
def test_fuzzed_qasm_is_read_or_refused(read, head):
    random = Random(0)
    text = head + BODY
    accepted = 0
    for _ in range(150):
        at = random.randrange(len(text))
        with suppress(InputError):
            read(text[:at] + random.choice(text) + text[at + random.randint(0, 3) :])
            accepted += 1
    assert 0 < accepted < 150


@pytest.mark.parametrize("name", ["out.qasm", "out.qasm3", "OUT.QPY"])
def test_written_circuits_read_back(tmp_path, name):
    circuit = random_class_ii(5, 4, seed=1)
    write_circuit(circuit, tmp_path / name, ["a comment"])
    assert Operator(read_circuit(tmp_path / name)) == Operator(circuit)
    assert os.listdir(tmp_path) == [name]


def test_version_3_is_written_where_version_2_cannot_be(tmp_path):
    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("angle"), 0)
    write_circuit(circuit, tmp_path / "out.qasm")
    assert (tmp_path / "out.qasm").read_text().startswith("OPENQASM 3")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "out.qasm").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        write_circuit(QuantumCircuit(1), tmp_path / "out.qasm")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out.qasm": "old"}
