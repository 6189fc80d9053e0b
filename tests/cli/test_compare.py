import json

from qiskit import QuantumCircuit

from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.transpiler.evaluate import evaluate
from tests.cli.conftest import ANSATZ, MULTIPLIER, QFT


def test_the_examples_are_proven_and_beat_sabre(nncp):
    result = nncp("compare", ANSATZ, MULTIPLIER, "-d", "ring:8", "--json", "--require-optimal")
    rows = json.loads(result.out)
    assert result.code == 0
    assert [(row["file"], row["qubits"], row["gates"]) for row in rows] == [
        (ANSATZ, 6, 45),
        (MULTIPLIER, 8, 26),
    ]
    assert all(row["lower_bound"] == row["swaps"] <= row["sabre_swaps"] for row in rows)
    assert rows[0]["swaps"] < rows[0]["sabre_swaps"]


def test_the_circuits_own_swaps_count_for_neither_router(nncp, tmp_path):
    (tmp_path / "own.real").write_text(".variables a b c\n.begin\nf2 a b\nf2 b c\n.end")
    (row,) = json.loads(nncp("compare", tmp_path / "own.real", "-d", "line:3", "--json").out)
    assert (row["gates"], row["swaps"], row["sabre_swaps"]) == (2, 0, 0)


def test_a_bad_file_does_not_stop_the_others(nncp):
    result = nncp("compare", "absent.qasm", MULTIPLIER, QFT, "-d", "star:6")
    header, row, _, total = result.out.splitlines()
    assert result.code == 2
    assert "absent.qasm" in result.err and "multiplier.real" in result.err
    assert header.split()[:2] == ["circuit", "qubits"]
    assert row.startswith(QFT) and row.endswith("yes")
    assert total.startswith(f"SWAPs: {row.split()[-3]} against SABRE's {row.split()[-4]}")


def test_native_gates_and_depth_are_counted_after_translation(nncp, tmp_path):
    # Each RZZ is two CX, and the two CZ cancel. A line of 4 needs no SWAP.
    gates = "rzz(0.3) q[0],q[1]; rzz(0.3) q[2],q[3]; cx q[1],q[2]; cz q[0],q[1]; cz q[0],q[1];"
    (tmp_path / "in.qasm").write_text(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[4]; {gates}')
    (row,) = json.loads(nncp("compare", tmp_path / "in.qasm", "-d", "line:4", "--json").out)
    assert (row["gates"], row["swaps"], row["sabre_swaps"]) == (5, 0, 0)
    assert (row["native_gates"], row["depth"]) == (5, 3)
    assert (row["sabre_native_gates"], row["sabre_depth"]) == (5, 3)
    _, line, _, total = nncp("compare", tmp_path / "in.qasm", "-d", "line:4").out.splitlines()
    assert line.split()[-6:-4] == ["5/5", "3/3"]
    assert total.endswith("Native gates: the same. Depth: the same.")


def test_a_backend_is_measured_in_its_own_gates(nncp, tmp_path):
    gates = "cx q[0],q[1]; cx q[1],q[2]; h q[1]; cx q[1],q[0];"
    (tmp_path / "in.qasm").write_text(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; {gates}')
    result = nncp("compare", tmp_path / "in.qasm", "-d", "fake_sherbrooke", "--json")
    (row,) = json.loads(result.out)
    assert (row["native_gates"], row["depth"], row["sabre_native_gates"]) == (3, 3, 3)


def test_gates_in_control_flow_are_counted_and_the_deeper_branch_is_the_depth():
    circuit = QuantumCircuit(3, 1)
    circuit.cx(0, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)) as otherwise:
        circuit.cx([1, 2], [2, 1])
    with otherwise:
        circuit.cx(1, 2)
    circuit.barrier(0, 1)
    assert evaluate(circuit, Hardware.read(None))[1:3] == (4, 3)


def test_a_gate_that_cannot_be_translated_still_has_its_swaps_counted(nncp, tmp_path):
    gates = "unknown q[0],q[1]; unknown q[1],q[2]; unknown q[0],q[2];"
    (tmp_path / "in.qasm").write_text(f"OPENQASM 2.0; opaque unknown a,b; qreg q[3]; {gates}")
    result = nncp("compare", tmp_path / "in.qasm", "-d", "line:3")
    assert (result.code, result.out.splitlines()[1].split()[-6:-2]) == (0, ["-/-", "-/-", "1", "1"])
    assert "could not translate" in result.err


def test_bridges_and_cost_have_columns_only_where_they_apply(nncp):
    flags = ("compare", QFT, "-d", "star:6", "--effort", "0.01")
    assert not {"bridges", "cost"} & set(nncp(*flags).out.split())
    assert "bridges  cost (gates)  lower bound" in nncp(*flags, "--objective", "gates").out


def test_a_missing_proof_can_be_an_error(nncp):
    flags = ("--method", "beam", "--effort", "0.01", "--require-optimal")
    assert nncp("compare", MULTIPLIER, "-d", "line:8", *flags).code == 3


def test_ctrl_c_keeps_the_rows_so_far(nncp, ctrl_c):
    result = nncp("compare", QFT, MULTIPLIER, "-d", "star:8", "--json")
    assert result.code == 130
    assert [row["file"] for row in json.loads(result.out)] == [QFT]


def test_a_device_with_rates_gets_the_estimated_success(nncp):
    arguments = ["compare", QFT, "--objective", "fidelity", "--effort", "0.05", "-d"]
    (row,) = json.loads(nncp(*arguments, "FakeGuadalupeV2", "--json").out)
    assert row["objective"] == "fidelity"
    assert 0 < row["sabre_success"] < row["success"] < 1
    assert f"{row['sabre_success']:.3g}/" in nncp(*arguments, "FakeGuadalupeV2").out

    heading = nncp(*arguments, "line:6").out.splitlines()[0]
    assert "cost (gates)" in heading
    assert "success" not in heading
