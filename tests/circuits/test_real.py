import json
from itertools import product
from random import Random

import numpy as np
import pytest
from qiskit.quantum_info import Operator, Statevector

from qiskit_nncp import InputError
from qiskit_nncp.circuits import read_circuit, real, two_qubit_gates
from qiskit_nncp.circuits.real_parser import RealGate

SAMPLE = """\
# Café: every kind of gate
.version 2.0
.numvars 5
.variables a b c d e
.inputs "in #1" b c d 0
.inputbus x a b
.define twice x y z
.cost 2
t -x y
t x y z
.enddefine
.begin
t1 a
t3 a -b c
f4 -e a b d
p a b c
pi d c e
twice e a b
v a b
v+ c b
f2 a e
t5 a b c d e
.end# done
"""
every_mode = pytest.mark.parametrize("decompose", [None, "paper", "qiskit"])


@pytest.fixture
def read(tmp_path):
    def read(content, decompose=None):
        path = tmp_path / "sample.real"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_circuit(path, decompose=decompose)

    return read


def program(gates, variables="a b c d e", header=""):
    return f".variables {variables}\n{header}.begin\n{gates}\n.end\n"


def permutation_matrix(function, width):
    matrix = np.zeros((2**width, 2**width))
    for bits in product((0, 1), repeat=width):
        row, column = (sum(b << i for i, b in enumerate(x)) for x in (function(*bits), bits))
        matrix[row, column] = 1
    return Operator(matrix)


@every_mode
@pytest.mark.parametrize(
    ("gates", "function"),
    [
        ("t1 b", lambda a, b, c, d: (a, 1 - b, c, d)),
        ("t2 c a", lambda a, b, c, d: (a ^ c, b, c, d)),
        ("t3 d -a b", lambda a, b, c, d: (a, b ^ (d & ~a), c, d)),
        ("t -a -b c d", lambda a, b, c, d: (a, b, c, d ^ (~a & ~b & c))),
        ("f2 a d", lambda a, b, c, d: (d, b, c, a)),
        ("f3 -b c a", lambda a, b, c, d: (a, b, c, d) if b else (c, b, a, d)),
        ("f4 a d b c", lambda a, b, c, d: (a, c, b, d) if a & d else (a, b, c, d)),
        ("p c b a", lambda a, b, c, d: (a ^ (b & c), b ^ c, c, d)),
        ("p3 -a b c", lambda a, b, c, d: (a, b ^ a ^ 1, c ^ (~a & b), d)),
        ("pi a b c", lambda a, b, c, d: (a, a ^ b, c ^ (a & ~b), d)),
        ("v a b\nv a b", lambda a, b, c, d: (a, a ^ b, c, d)),
        ("v+ -a b\nv+ -a b", lambda a, b, c, d: (a, a ^ b ^ 1, c, d)),
        ("v a b\nv+ a b\nv c\nv c\nv d\nv+ d", lambda a, b, c, d: (a, b, 1 - c, d)),
    ],
)
def test_truth_tables(read, decompose, gates, function):
    assert Operator(read(program(gates, "a b c d"), decompose)) == permutation_matrix(function, 4)


@pytest.mark.parametrize("decompose", ["paper", "qiskit"])
@pytest.mark.parametrize("text", [SAMPLE, program("t6 h -a b c d f", "a b c d e f g h")])
def test_decomposing_keeps_the_unitary(read, decompose, text):
    circuit = read(text, decompose)
    assert max(len(instruction.qubits) for instruction in circuit) == 2
    assert Operator(circuit) == Operator(read(text))


def test_a_macro_that_spells_peres_gets_its_short_decomposition(read):
    header = ".define p x y z\nt x y z\nt x y\n.enddefine\n"
    assert read(program("p c a b", header=header), "paper") == read(program("p c a b"), "paper")


def test_a_macro_named_p_means_what_it_says(read):
    header = ".define p x y z\nt z x\n.enddefine\n.define q x y z\np y z x\n.enddefine\n"
    assert two_qubit_gates(read(program("q c a b", header=header), "paper")) == [(2, 0)]


def test_variables_that_differ_in_case_stay_apart(read):
    circuit = read(program("t2 E e\nt2 A e", "a e E"))
    assert two_qubit_gates(circuit) == [(2, 1), (0, 1)]
    assert circuit.metadata == {"variables": ["a", "e", "E"]}


@pytest.mark.parametrize(
    "content",
    [
        *(SAMPLE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        SAMPLE.replace("\n", "\r\n"),
        SAMPLE.replace("\n", "\r"),
        SAMPLE.replace("\n", " \n\n  "),
        SAMPLE.replace(" ", "\t \xa0"),
        SAMPLE.upper(),
        SAMPLE.rstrip() + "\n\x1a",
    ],
    ids=lambda _: "",
)
def test_files_as_people_save_them(read, content):
    assert read(content) == read(SAMPLE)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (program("t2 a z"), 3, "'z' is not declared"),
        (program("t2 a a"), 3, "twice"),
        (program("t3 a b"), 3, "takes 3 variables, not 2"),
        (program("f a"), 3, "at least 2"),
        (program("v a b c"), 3, "at most 2"),
        (program("t0"), 3, "no gate 't' on 0"),
        (program("t2 a -b"), 3, "no control"),
        (program("t1 a\nh a"), 4, "Unknown gate 'h'"),
        (program("t1 a", "a a"), 2, "declared twice"),
        (program("t1 a", header=".numvars 4\n"), 2, "lists 5"),
        (program("t1 a", header=".variables a\n"), 2, "given twice"),
        (program("t1 a", header=".module m\n"), 2, "not supported"),
        (program("m a", header=".define m x\nm x\n.enddefine\n"), 3, "Unknown gate 'm'"),
        (program("m a", header=".define m x\nt x\n"), 4, "Expected a gate or .enddefine"),
        (program("t1 a") + "t1 b\n", 5, "after .end"),
        (".variables a\n.begin\nt1 a\n", 3, "cut short"),
        (".variables a\nt1 a\n", 2, "Expected a header"),
        (".begin\n.end\n", 1, ".variables"),
    ],
)
def test_errors_name_file_line_and_cause(read, text, line, cause):
    with pytest.raises(InputError, match=rf"sample\.real, line {line}: .*{cause}"):
        read(text)


def nested_macros(depth, calls):
    header = ".define m0 x\nt x\n.enddefine\n"
    for level in range(1, depth + 1):
        header += f".define m{level} x\n" + f"m{level - 1} x\n" * calls + ".enddefine\n"
    return program(f"m{depth} a", header=header)


def test_macros_are_limited_in_depth_and_in_size(read):
    assert len(read(nested_macros(99, 1))) == 1
    with pytest.raises(InputError, match="nested deeper"):
        read(nested_macros(2000, 1))
    with pytest.raises(InputError, match="expands to more than"):
        read(nested_macros(60, 2))


@pytest.mark.parametrize(("width", "count"), [(37, 1), (19, 8)])
def test_wide_toffolis_are_refused_with_a_remedy_that_works(read, width, count):
    names = " ".join(f"x{i}" for i in range(width))
    text = program(f"t{width} {names}\n" * count, names)
    with pytest.raises(InputError, match=r"line \d+: .*--decompose qiskit"):
        read(text, "paper")
    assert 0 < len(two_qubit_gates(read(text, "qiskit"))) < 50_000


@pytest.mark.parametrize(
    ("kind", "width"), [*product("tf", range(2, 7)), ("t", 1), ("p", 3), ("pi", 3), ("v+", 2)]
)
def test_the_size_is_predicted_exactly(kind, width):
    gate = RealGate(kind, tuple(range(width)))
    assert real._decomposed_size(gate) == len(real._decomposed(kind, width))


def test_fuzzed_files_are_read_or_refused(read):
    random = Random(0)
    words = SAMPLE.replace("\n", " \n ").encode().split(b" ")
    odd = [b"-", b"t" + b"9" * 5000, "t²".encode(), b"\xff\xfe", b"\0", b"--a", b".", b"#"]
    outcomes = set()
    for _ in range(1500):
        mutant = list(words)
        for _ in range(random.randint(1, 3)):
            at = random.randrange(len(mutant))
            piece = random.choice([random.choice(words), random.choice(odd), random.randbytes(2)])
            mutant[at : at + random.randint(0, 2)] = [piece] * random.randint(0, 1)
        try:
            outcomes.add(bool(two_qubit_gates(read(b" ".join(mutant), "paper"))))
        except InputError as error:
            assert "sample.real" in str(error) and len(str(error)) < 600
            outcomes.add("refused")
    assert outcomes >= {True, "refused"}


def test_every_revlib_file_is_read(shared):
    paths = sorted((shared / "revlib").glob("*.real"))
    assert len(paths) == 317
    assert all(len(read_circuit(path)) for path in paths)


def test_the_gate_lists_of_the_paper_are_reproduced(shared):
    lists = json.loads((shared / "suites" / "gates.json").read_text())
    names = [name.removeprefix("real:") for name in lists if name.startswith("real:")]
    assert names
    for name in names:
        pairs = two_qubit_gates(read_circuit(shared / "revlib" / f"{name}.real", decompose="paper"))
        used = sorted({qubit for pair in pairs for qubit in pair})
        assert [[used.index(a), used.index(b)] for a, b in pairs] == lists[f"real:{name}"], name


@every_mode
@pytest.mark.parametrize(("name", "width"), [("hwb4_51", 4), ("hwb5_54", 5)])
def test_revlib_hidden_weighted_bit_rotates_by_the_weight(shared, decompose, name, width):
    circuit = read_circuit(shared / "revlib" / f"{name}.real", decompose=decompose)
    expected = permutation_matrix(lambda *bits: np.roll(bits, sum(bits)), width)
    assert Operator(circuit) == expected


def test_revlib_adder_of_peres_gates_adds(shared):
    circuit = read_circuit(shared / "revlib" / "rd32-v0_67.real", decompose="paper")
    for number in range(8):
        outcome = Statevector.from_int(number, 16).evolve(circuit).probabilities().argmax()
        assert outcome >> 2 == number.bit_count()
