"""A written file does what the input does: both are opened by Qiskit and simulated exactly."""

import json
from collections import defaultdict
from random import Random

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.quantum_info import DensityMatrix, Operator, partial_trace, random_statevector

from qiskit_nncp.devices import load_device

HEAD_2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
HEAD_3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
OUTCOMES = [np.diag([1, 0]), np.diag([0, 1])]


def evolve(branches, circuit, qubits, clbits):
    """Follow every outcome. ``branches`` maps the set bits to an unnormalised density matrix."""
    position = dict(zip([*circuit.qubits, *circuit.clbits], [*qubits, *clbits], strict=True))
    for item in circuit.data:
        on, into = [position[q] for q in item.qubits], [position[c] for c in item.clbits]
        after = defaultdict(list)
        for ones, state in branches.items():
            if item.name == "if_else":
                target, value = item.operation.condition
                bits = [target] if target in position else target
                holds = sum((position[b] in ones) << i for i, b in enumerate(bits)) == value
                results = {ones: state}
                for block in item.operation.blocks[not holds :][:1]:
                    results = evolve(results, block, on, into)
            elif item.name == "measure":
                keys = ones - set(into), ones | set(into)
                results = {
                    k: state.evolve(Operator(p), on) for k, p in zip(keys, OUTCOMES, strict=True)
                }
            elif item.name == "reset":
                results = {ones: state.reset(on)}
            elif item.name in ("barrier", "delay"):
                results = {ones: state}
            else:
                results = {ones: state.evolve(Operator(item.operation), on)}
            for key, result in results.items():
                after[key].append(result)
        branches = {key: sum(states[1:], states[0]) for key, states in after.items()}
    return branches


def simulate(circuit, start, end):
    """Run from a random state on the qubits ``start``, and return what is on the qubits ``end``."""
    width = circuit.num_qubits
    amplitudes = np.zeros(2**width, dtype=complex)
    for number, amplitude in enumerate(random_statevector(2 ** len(start), seed=0).data):
        amplitudes[sum((number >> q & 1) << x for q, x in enumerate(start))] = amplitude
    first = {frozenset(): DensityMatrix(amplitudes)}
    results = defaultdict(int)
    axes = [len(end) - 1 - sorted(end).index(x) for x in reversed(end)]
    for ones, state in evolve(first, circuit, range(width), range(circuit.num_clbits)).items():
        kept = partial_trace(state, [x for x in range(width) if x not in end]).data
        results[ones] = kept.reshape([2] * 2 * len(end)).transpose(
            axes + [a + len(end) for a in axes]
        )
    return results


def reopenings(path):
    if path.suffix == ".qpy":
        with open(path, "rb") as file:
            return qpy.load(file)
    if path.read_text().startswith("OPENQASM 3"):
        return [qasm3.load(path)]
    return [qasm2.load(path), QuantumCircuit.from_qasm_file(str(path))]


def pairs(circuit, qubits):
    position = dict(zip(circuit.qubits, qubits, strict=True))
    for item in circuit.data:
        on = tuple(position[qubit] for qubit in item.qubits)
        if item.is_control_flow():
            for block in item.operation.blocks:
                yield from pairs(block, on)
        elif len(on) > 1 and item.name != "barrier":
            yield on


@pytest.fixture
def check(nncp, tmp_path):
    def check(text, device, *flags, suffix=".qasm"):
        source, output = tmp_path / "in.qasm", tmp_path / f"out{suffix}"
        source.write_text(text)
        result = nncp("route", source, "-d", device, "-o", output, "--json", *flags)
        assert result.code == 0, (result.err, text)
        report = json.loads(result.out)
        circuit = (qasm3 if text.startswith("OPENQASM 3") else qasm2).loads(text)
        expected = simulate(circuit, range(circuit.num_qubits), range(circuit.num_qubits))
        coupling = load_device(device)
        for routed in reopenings(output):
            assert routed.num_qubits == coupling.size()
            assert set(pairs(routed, range(routed.num_qubits))) <= set(coupling.get_edges())
            found = simulate(routed, report["initial_layout"], report["final_layout"])
            for ones in {*expected, *found}:
                assert np.allclose(found[ones], expected[ones], atol=1e-9), (text, flags)
        return output

    return check


def random_program(random, version):
    """Three or four qubits, with gates of the program's own under names that Qiskit also uses."""
    first, second, low, high = random.sample(["q", "r", "anc", "c", "flags", "m"], 4)
    qubits = [f"{first}[0]", f"{first}[1]"] + [
        f"{second}[{i}]" for i in range(random.randint(1, 2))
    ]
    clbits = [f"{low}[0]", f"{high}[0]", f"{high}[1]"]
    taken = ["sx", "swap", "p", "rzz"] if version == 2 else ["sxdg", "rxx", "u", "ecr"]
    one, two, turn = random.sample([*taken, "mine", "iswap"], 3)
    gates = {one: (0, 1), two: (0, 2), turn: (2, 2), "wide": (1, 3)}
    gates |= {"h": (0, 1), "ry": (1, 1), "cx": (0, 2), "crz": (1, 2), "ccx": (0, 3)}

    def operation():
        if (kind := random.random()) < 0.2:
            return f"measure {random.choice(qubits)} -> {random.choice(clbits)};"
        if kind < 0.3:
            return f"reset {random.choice(qubits)};"
        name, (angles, width) = random.choice(list(gates.items()))
        values = ",".join(f"{random.uniform(-3, 3):.2f}" for _ in range(angles))
        return f"{name}{f'({values})' * bool(angles)} {','.join(random.sample(qubits, width))};"

    def statement():
        if random.random() < 0.6:
            return operation()
        condition = random.choice(
            [f"{low}=={random.randint(0, 1)}", f"{high}=={random.randint(0, 3)}"]
        )
        if version == 2 or random.random() < 0.3:
            return f"if ({condition}) {operation()}"
        condition = random.choice([condition, random.choice(clbits), "!" + random.choice(clbits)])
        return f"if ({condition}) {{ {operation()} {operation()} }} else {{ {operation()} }}"

    lines = [
        f"gate {one} a {{ h a; t a; }}",
        f"gate {two} a,b {{ {one} a; cx a,b; s b; }}",
        f"gate {turn}(v,w) a,b {{ rx(v/2) a; {two} b,a; ry(v*0.3) b; rz(w) a; }}",
        f"gate wide(v) a,b,d {{ {turn}(v,0.4) d,a; cx b,d; }}",
        f"qreg {first}[2]; creg {low}[1]; qreg {second}[{len(qubits) - 2}]; creg {high}[2];",
        f"measure {random.choice(qubits)} -> {random.choice(clbits)};",
        *(statement() for _ in range(7)),
    ]
    return (HEAD_2 if version == 2 else HEAD_3) + "\n".join(lines), len(qubits)


@pytest.mark.parametrize("seed", range(36))
def test_a_random_program_is_written_right(check, seed):
    random = Random(seed)
    text, width = random_program(random, 3 if seed % 3 == 2 else 2)
    size = random.randint(width, 5)
    flags = ["--order", random.choice(["dag", "sequence"])]
    if random.random() < 0.7:
        flags += ["--initial-layout", ",".join(map(str, random.sample(range(size), width)))]
    device = f"{random.choice(['line', 'star'])}:{size}"
    check(text, device, *flags, suffix=random.choice([".qasm", ".qasm", ".qasm3", ".qpy"]))


@pytest.mark.parametrize(("name", "device"), [("q", "line:3"), ("q", "line:4"), ("r", "line:3")])
def test_a_conditional_gate_follows_its_qubit(check, name, device):
    body = f"qreg {name}[3]; creg c[1]; measure {name}[0] -> c[0]; if (c==1) x {name}[2];"
    output = check(HEAD_2 + body, device, "--initial-layout", "2,1,0")
    assert "if (c == 1) x q[0];" in output.read_text()


def test_a_swap_opens_in_both_readers_as_a_swap(check):
    output = check(HEAD_2 + "qreg q[3]; cx q[0],q[1]; cx q[1],q[2]; cx q[2],q[0];", "line:3")
    assert [routed.count_ops() for routed in reopenings(output)] == [{"cx": 3, "swap": 1}] * 2


def test_a_timed_delay_makes_the_file_version_3(check):
    output = check(HEAD_3 + "qubit[2] q; delay[2us] q[0];", "line:2", "--initial-layout", "1,0")
    assert "delay[2us] $1;" in output.read_text()


def route_qpy(nncp, folder, circuit, name):
    with open(folder / "in.qpy", "wb") as file:
        qpy.dump(circuit, file)
    return nncp("route", folder / "in.qpy", "-d", "line:3", "-o", folder / name, "--json")


@pytest.mark.parametrize("state", [[0.6, 0.8j], [0.6, 0, 0.8j, 0], [0, 0.6, 0, 0, 0, 0, 0.8, 0]])
def test_initialize_is_written_so_that_it_opens(nncp, tmp_path, state):
    circuit = QuantumCircuit(len(state).bit_length() - 1)
    circuit.initialize(state)
    report = json.loads(route_qpy(nncp, tmp_path, circuit, "out.qasm").out)
    for routed in reopenings(tmp_path / "out.qasm"):
        (found,) = simulate(routed, report["initial_layout"], report["final_layout"]).values()
        assert np.allclose(found.reshape(len(state), -1), DensityMatrix(state).data)


def test_a_circuit_that_openqasm_cannot_hold_is_refused_and_qpy_takes_it(nncp, tmp_path):
    circuit = QuantumCircuit(2, 2)
    with circuit.switch(circuit.cregs[0]) as case, case(1):
        circuit.cx(0, 1)
    (tmp_path / "out.qasm").write_text("old")
    result = route_qpy(nncp, tmp_path, circuit, "out.qasm")
    assert result.code == 2 and ".qpy" in result.err
    assert (tmp_path / "out.qasm").read_text() == "old"
    assert route_qpy(nncp, tmp_path, circuit, "out.qpy").code == 0
