"""OpenQASM as people and other toolkits write it."""

import pickle
from random import Random

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import Operator, Pauli
from scipy.linalg import expm

from qiskit_nncp import InputError
from qiskit_nncp.circuits import read_circuit
from qiskit_nncp.circuits.loading import bundle_source, load_source
from qiskit_nncp.circuits.qasm import syntax

HEAD_2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
HEAD_3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
BODY = "qreg q[2]; h q[0]; cx q[0], q[1]; rx(0.5) q[1];"
both_versions = pytest.mark.parametrize("head", [HEAD_2, HEAD_3], ids=["2", "3"])


@pytest.fixture
def read(tmp_path):
    def read(text, **includes):
        for name, content in includes.items():
            (tmp_path / f"{name}.inc").write_text(content)
        (tmp_path / "sample.qasm").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_circuit(tmp_path / "sample.qasm", decompose="qiskit")

    return read


def operator(body):
    return Operator(QuantumCircuit.from_qasm_str(HEAD_2 + body))


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        "OPENQASM 2.0;" + BODY,
        "OPENQASM 3.0;" + BODY,
        "qubit a; qubit b; h a; cx a, b; rx(0.5) b;",
        HEAD_2 + 'include "qelib1.inc";' + BODY,
        HEAD_3.replace("stdgates", "qelib1") + BODY,
        "OPENQASM 2.0; include “qelib1.inc”;" + BODY,
        "OPENQASM 3.0; include ‘stdgates.inc’;" + BODY,
        ("OPENQASM 2.0; include “qelib1.inc”;" + BODY).encode("cp1252"),
        "OPENQASM 2.0; include 'qelib1.inc'\n" + BODY,
        'OPENQASM 2.0; include "C:\\Users\\qasm\\qelib1.inc";' + BODY,
        HEAD_2 + BODY.replace("q[", "Q["),
        HEAD_2 + BODY.replace("q[", "h["),
        HEAD_2 + "qreg Q[1]; qreg q[1]; creg p[1]; H Q; CNOT Q, q; RX(0.5) q[0];",
        HEAD_2 + "gate Mine(T) A, _b { h A; CX A, _b; rx(T) _b; } qreg q[2]; Mine(0.5) q[0], q[1];",
        HEAD_3 + "const int n = 1 + 1; const float w = 1.0 / n; qubit[n] q;"
        "gate g k { rx(w) k; } h q[0]; cx q[0], q[n - 1]; g q[1];",
        "OPENQASM 3.0;\nh $0;\n#pragma braket verbatim\ncnot $0, $1;\nrx(0.5) $1;\n"
        "#pragma braket result probability all",
    ],
)
def test_a_variant_gives_the_clean_files_circuit(read, text):
    assert Operator(read(text)) == operator(BODY)


@both_versions
def test_includes_may_nest_and_define_gates_with_parameters(read, head):
    circuit = read(
        head + 'include "empty.inc"; include "outer.inc"; qreg q[2]; mine(0.5) q[0], q[1];',
        empty="",
        outer='include "inner.inc"; // Ours.\ngate mine(t) a,b { bell a,b; rx(t) b; }',
        inner=head + "gate bell a,b { h a; cx a,b; }",
    )
    assert Operator(circuit) == operator(BODY)


def test_a_bundle_needs_no_disk(read, tmp_path):
    expected = read('include "a.inc";' + BODY + "g q;", a='include "b.inc";', b="gate g a { s a; }")
    source = pickle.loads(pickle.dumps(bundle_source(tmp_path / "sample.qasm")))
    for path in tmp_path.iterdir():
        path.unlink()
    assert Operator(load_source(source)) == Operator(expected)


@both_versions
@pytest.mark.parametrize("name", ["sx", "x", "cnot"])
def test_a_files_own_definition_wins(read, head, name):
    own = f"gate {name} a {{ h a; }}"
    rest = f"gate pair a,b {{ {name} a; cx a,b; }} qreg q[2]; pair q[0], q[1]; rx(0.5) q[1];"
    assert Operator(read(head + own + rest)) == operator(BODY)
    assert Operator(read(head + 'include "own.inc";' + rest, own=own)) == operator(BODY)


@both_versions
def test_a_familiar_definition_over_an_own_gate_is_not_the_standard_one(read, head):
    own = "gate cx a,b { cz a,b; } gate swap a,b { cx a,b; cx b,a; cx a,b; }"
    circuit = read(head + own + "qreg q[2]; swap q[0], q[1];")
    assert Operator(circuit) == operator("qreg q[2]; cz q[0], q[1];")


def test_parameters_are_bound_in_written_order(read):
    own = (
        "gate g(theta, phi) k { rx(theta) k; ry(phi) k; } gate f(phi, theta) k { g(phi, theta) k; }"
    )
    circuit = read(HEAD_3 + own + "qubit q; f(1, 2) q;")
    assert Operator(circuit) == operator("qreg q[1]; rx(1) q; ry(2) q;")


def turn(angle, label):
    return expm(-0.5j * angle * Pauli(label).to_matrix())


def axis(phase):
    return np.array([[0, np.exp(-1j * phase)], [np.exp(1j * phase), 0]])


BRAKET, QUANTINUUM = "OPENQASM 3.0;", 'OPENQASM 2.0; include "hqslib1.inc";'
PHASE = np.exp(0.3j)


@pytest.mark.parametrize(
    ("head", "call", "matrix"),
    [
        (BRAKET, "si", np.diag([1, -1j])),
        (BRAKET, "v", turn(np.pi / 2, "X")),
        (BRAKET, "gpi(0.3)", axis(0.3)),
        (BRAKET, "gpi2(0.3)", expm(-0.25j * np.pi * axis(0.3))),
        (BRAKET, "cphaseshift01(0.3)", np.diag([1, PHASE, 1, 1])),
        (BRAKET, "pswap(0.3)", np.diag([1, PHASE, PHASE, 1])[[0, 2, 1, 3]]),
        (BRAKET, "xy(0.3)", turn(-0.15, "XX") @ turn(-0.15, "YY")),
        (BRAKET, "ms(0.3, 0.7, 1.1)", expm(-0.55j * np.kron(axis(0.3), axis(0.7)))),
        (QUANTINUUM, "U1q(0.3, 0.7)", expm(-0.15j * axis(0.7))),
        (QUANTINUUM, "Rz(0.3)", turn(0.3, "Z")),
        (QUANTINUUM, "ZZ()", turn(np.pi / 2, "ZZ")),
        (QUANTINUUM, "Rxxyyzz(1, 2, 3)", turn(1, "XX") @ turn(2, "YY") @ turn(3, "ZZ")),
    ],
    ids=lambda value: value if isinstance(value, str) and ";" not in value else "",
)
def test_other_makers_gates_have_their_matrices(read, head, call, matrix):
    operands = "q[0]" if len(matrix) == 2 else "q[1], q[0]"
    circuit = read(f"{head} qreg q[{len(matrix) // 2}]; {call} {operands};")
    assert Operator(circuit).equiv(matrix)


def test_pytkets_condition_on_one_bit(read):
    circuit = read(QUANTINUUM + "qreg q[1]; creg c[2]; if(c[1]==0) Rz(1/2) q[0];")
    assert circuit[0].operation.condition == (circuit.clbits[1], False)
    assert circuit[0].operation.blocks[0][0].params == [0.5]


STATEMENTS = [
    *("h q[0];", "cx q[2] ,\n r;", "x q;", "U(1, -2.5e-3, .5) r;", "rz(-pi/2 + 3*(1 - π)) q[1];"),
    *("rx(7/2) r;", "rx(2*a - 1) r;", "g(0.5, a) r, q[0];", "inv @ s q[1];", "id r;", "h q[0:1];"),
    *("c[1] = measure q[0];", "measure r -> d;", "reset q[2];", "barrier r, q[1];", "barrier;"),
    *("delay[2.5us] r;", "gphase(0.5);", "x q[{0, 2}];", "cx q[-1], r;"),
]
FRAMES = ["if (c == 2) %s", "if (!d) { %s %s }", "if (c[0]) %s else %s", "while (d) { %s %s }"]
FRAMES += ["for int i in {1, 2} %s", "box { %s }", "if (d == true) { %s } else { %s }"]


def random_statement(random, depth=0):
    if depth == 2 or random.random() < 0.6:
        return random.choice(STATEMENTS)
    frame = random.choice(FRAMES)
    return frame % tuple(random_statement(random, depth + 1) for _ in range(frame.count("%s")))


def test_the_short_way_builds_the_reference_parsers_tree():
    random = Random(0)
    for _ in range(15):
        code = "qubit[3] q; bit d; gate g(a, b) k, l { rx(a / 2) k; cx k, l; }"
        code += "\n".join(random_statement(random) for _ in range(5))
        assert printed(syntax.parse(code)) == printed(syntax._reference_parse(code)), code


def printed(statements):
    return syntax.openqasm3.dumps(syntax.ast.Program(statements))


def test_version_3_is_read_as_qiskit_reads_it(read):
    text = HEAD_3 + "input float a; qubit[3] q; qubit r; bit[2] c; bit d;"
    text += "gate g(u, v) k, l { rx(u / 2) k; crz(v) k, l; }" + "".join(STATEMENTS)
    ours, theirs = (c.assign_parameters([0.3]) for c in (read(text), qasm3.loads(text)))
    assert ours == theirs


def test_plain_statements_never_reach_the_slow_parser(read, monkeypatch):
    sizes, parse = [], syntax.openqasm3.parse
    monkeypatch.setattr(
        syntax.openqasm3, "parse", lambda code: sizes.append(code.count(";")) or parse(code)
    )
    plain = "cx q[0], q[1]; rz(-pi/4) q[1]; c[0] = measure q[0]; if (c[0] == 1) { x q[1]; }\n"
    assert len(read(HEAD_3 + "qubit[2] q; bit[1] c;" + plain * 100)) == 400
    assert sizes == [2]  # The version line, and one marker.


def doubling(levels, modifier=""):
    calls = (f"gate g{n + 1}(t) a {{ {modifier}g{n}(t) a; g{n}(t) a; }}\n" for n in range(levels))
    return "gate g0(t) a { rx(t) a; }\n" + "".join(calls) + f"qreg q[1]; g{levels}(1) q[0];"


CHAIN = "gate g0 a { x a; } qreg q[1];" + "".join(
    f"gate g{n + 1} a {{ g{n} a; }} g{n + 1} q[0];" for n in range(150)
)


@both_versions
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (doubling(30), "limit of 4,000,000 gates"),
        (CHAIN, "limit of 100"),
        ("\nqreg wide[90000000];", "in big.inc, line 2: .*limit of 100,000 qubits"),
        ("creg wide[90000000];", "limit of 100,000 bits"),
        ("qreg q[90000];" + "barrier;" * 5000, "limit of 4,000,000 gates"),
        ("qreg q[90000]; creg c[90000];" + "measure q -> c;" * 5000, "limit of 4,000,000 gates"),
        ("qreg q[1];\nx q[" + "9" * 30 + "];", "in big.inc, line 2: .*[iI]ndex"),
        ('include "big.inc";', "includes itself"),
        ('\n\ninclude "absent.inc";', "in big.inc, line 3: .*'absent.inc'. Put it beside"),
        ("qreg q[1];\nnope q[0];", "in big.inc, line 2: .*'nope'"),
    ],
    ids=lambda value: value[:30],
)
def test_limits_and_errors_hold_in_includes(read, head, text, message):
    with pytest.raises(InputError, match=message):
        read(head + 'include "big.inc";', big=text)


def test_includes_that_double_are_refused(read):
    files = {f"f{n}": f'include "f{n + 1}.inc";' * 2 for n in range(40)}
    with pytest.raises(InputError, match="limit of 10,000"):
        read('include "f0.inc";', f40="", **files)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("qubit[10*10000000] q;", "line 3: .*limit of 100,000 qubits"),
        ("qubit[9**9**9**9] q;", "limit of 100,000 qubits"),
        ("qubit[0xFFFFFFF] q;", "limit of 100,000 qubits"),
        ("const int n = 100_000; bit[n * n] c;", "limit of 100,000 bits"),
        ("x $90000000;", "limit of 100,000 qubits"),
        ("qubit[90000] q; let r = q[1:];" + "h r[0:80000];" * 60, "limit of 4,000,000 gates"),
        (doubling(30, "inv @ "), "limit of 4,000,000 gates"),
        ("qubit q; ctrl(1000000000) @ x q;", "more controls than qubits"),
        ("qubit[2] q;\nh q[0];\nh q[2];", "line 5: .*range"),
        ("qubit[2] q;\nrx q[0];", "line 4: 'rx' takes 1 parameter"),
        ("qubit[2] q;\ncx q[0];", "line 4"),
        ("qubit q; gate g a { reset a; }", "cannot reset"),
        ("qubit q;\n#pragma braket unitary([[0, 1], [1, 0]]) q", "line 4: .*Write it as gates"),
        ("qubit[2] q; ms(0, 0, 1) q[0], q[1];", "'ms' is not defined"),
    ],
    ids=lambda value: value[:30],
)
def test_version_3_is_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(HEAD_3 + text)


def test_a_long_idle_gate_is_not_expanded(read):
    assert read("qreg q[1]; u0(1000000000) q[0];").count_ops() == {"u0": 1}
