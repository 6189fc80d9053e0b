"""Reading and writing circuit files, and how soon a file that passes a limit is refused."""

from __future__ import annotations

import random
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Parameter
from qiskit.quantum_info import random_unitary

from benchmarks.harness import random_gates, run_parts, timed
from qiskit_nncp.circuits.loading import Source, load_source
from qiskit_nncp.circuits.saving import encode_circuit

GATES = 20_000
HEAD_3 = 'OPENQASM 3.0; include "stdgates.inc";'
DOUBLING = "gate g0 a { x a; }" + "".join(
    f"gate g{n + 1} a {{ g{n} a; g{n} a; }}" for n in range(30)
)


def sample(kind: str) -> QuantumCircuit:
    """CNOTs on 50 qubits. After each comes a rotation, or one time in ten a gate of this kind."""
    rng, circuit = random.Random(0), QuantumCircuit(50, 1)
    angles = [Parameter(f"a{index}") for index in range(50)]
    for index, (one, other) in enumerate(random_gates(50, GATES // 2)):
        circuit.cx(one, other)
        if kind == "plain" or index % 10:
            circuit.rz(rng.random(), other)
        elif kind == "unitaries":
            circuit.unitary(random_unitary(4, seed=index), [one, other])
        elif kind == "parameters":
            circuit.rzz(2 * angles[one] + 0.5, one, other)
        else:
            with circuit.if_test((circuit.cregs[0], 1)):
                circuit.x(one)
    return circuit


def read() -> None:
    """20,000 gates as Qiskit exports them. Target: 2 s for plain gates in OpenQASM 3."""
    for kind in ("plain", "conditions"):
        for version, module in ((2, qasm2), (3, qasm3)):
            source = Source("sample.qasm", module.dumps(sample(kind)).encode())
            _, seconds = timed(load_source, source, decompose="qiskit")
            print(f"{kind:<12}OpenQASM {version}{seconds:8.2f} s")


def write() -> None:
    """20,000 gates written, read back and compared."""
    for kind in ("plain", "conditions", "parameters", "unitaries"):
        for name in ("out.qasm", "out.qasm3", "out.qpy"):
            print(f"{kind:<12}{name:<10}{timed(encode_circuit, sample(kind), name)[1]:8.2f} s")


def limits() -> None:
    """The whole command, within 4 GiB. Target: exit code 2 and the limit's name in 5 s."""
    programs = {
        "doubling definitions": HEAD_3 + DOUBLING + "qubit q; g30 q;",
        "a computed width": HEAD_3 + "qubit[10*10000000] q;",
        "a wide include": 'OPENQASM 2.0; include "wide.inc";',
    }
    with TemporaryDirectory() as folder:
        Path(folder, "wide.inc").write_text("qreg wide[90000000];")
        path = Path(folder, "sample.qasm")
        command = [sys.executable, "-m", "qiskit_nncp", "route", path, "-d", "line:3"]
        for name, text in programs.items():
            path.write_text(text)
            result, seconds = timed(
                subprocess.run, command, capture_output=True, text=True, preexec_fn=_cap_memory
            )
            cause = result.stderr.strip().rpartition(": ")[2]
            print(f"{name:<22}{seconds:6.2f} s  exit {result.returncode}  {cause}")


def _cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))


if __name__ == "__main__":
    run_parts(__doc__, read, write, limits)
