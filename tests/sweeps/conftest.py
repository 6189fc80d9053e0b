import csv
import shutil
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, QuantumRegister, qpy
from qiskit.circuit import Gate, Parameter
from qiskit.quantum_info import random_unitary

from qiskit_nncp import route_files
from qiskit_nncp.sweeps import job
from tests.cli.conftest import MULTIPLIER, QFT, nncp  # noqa: F401

HEADER = 'OPENQASM 2.0; include "qelib1.inc";\n'
DEVICE = "star:9"


def triangle(path, angle=0.5):
    """Write a circuit that needs one SWAP on a line."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    gates = f"rz({angle}) q[0]; cx q[0],q[1]; cx q[1],q[2]; cx q[2],q[0];"
    path.write_text(f"{HEADER}qreg q[3]; {gates}")
    return path


def rows_in(folder):
    with open(Path(folder, "summary.csv"), newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def routed_in(folder):
    """The contents of each routed file."""
    files = (path for path in Path(folder).iterdir() if path.name not in (".nncp", "summary.csv"))
    return {path.name: path.read_bytes() for path in files}


def awkward_circuit():
    """One for which Qiskit's QPY differs each time: custom gates, and several registers."""
    circuit = QuantumCircuit(*(QuantumRegister(1, name) for name in "abcd"))
    circuit.name, circuit.metadata = "awkward", {"run": "run_" + "5e" * 16}
    for angle, pair in enumerate([(0, 1), (1, 2), (2, 0), (3, 1)]):
        gate = Gate("mine", 2, [])
        gate.definition = QuantumCircuit(2, name="mine")
        gate.definition.rzz(angle + 0.5, 0, 1)
        circuit.append(gate, pair)
    circuit.append(gate.control(1, annotated=False), [0, 1, 2])
    circuit.unitary(random_unitary(4, seed=0), [0, 3])
    circuit.rx(Parameter("theta"), 0)
    return circuit


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    """Files of every format, and what they are routed to in series."""
    folder = tmp_path_factory.mktemp("corpus")
    for example in (QFT, MULTIPLIER):
        shutil.copy(example, folder)
    (folder / "own.inc").write_text("gate own(t) a,b { cx a,b; rz(t) b; }")
    gates = "own(1) q[0],q[1]; own(2) q[1],q[2]; own(3) q[2],q[0];"
    (folder / "own.qasm").write_text(f'{HEADER}include "own.inc"; qreg q[3]; {gates}')
    (folder / "branch.qasm3").write_text(
        'OPENQASM 3.0; include "stdgates.inc"; qubit[2] a; qubit[2] b; bit c; c = measure a[0];'
        "if (c) { ccx a[0], a[1], b[1]; } else { cx b[0], a[1]; }"
    )
    with open(folder / "awkward.qpy", "wb") as file:
        qpy.dump(awkward_circuit(), file)
    files = sorted(path for path in folder.iterdir() if path.suffix != ".inc")
    assert route_files(files, DEVICE, folder / "series") == {"routed": len(files)}
    return files, routed_in(folder / "series")


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def solved(monkeypatch):
    """The names of the circuits that this process routes."""
    names, route_circuit = [], job.route_circuit

    def spy(circuit, *arguments):
        names.append(circuit.name)
        return route_circuit(circuit, *arguments)

    monkeypatch.setattr(job, "route_circuit", spy)
    return names
