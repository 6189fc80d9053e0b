import json
import re
import subprocess
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_statevector

from qiskit_nncp.circuits import read_circuit, two_qubit_gates
from qiskit_nncp.devices import load_device
from tests.cli.conftest import EXAMPLES, MULTIPLIER, QFT

UNPROVEN = ("--method", "beam", "--effort", "0.01")
BRANCHING = """OPENQASM 3.0; include "stdgates.inc"; qubit[3] q; bit c;
c = measure q[0];
if (c) { ccx q[0], q[1], q[2]; }
"""


def assert_routes(output, source, device, report):
    """The written circuit fits the device, and does between its layouts what the source does."""
    routed, coupling = read_circuit(output), load_device(device)
    assert set(two_qubit_gates(routed)) <= set(coupling.get_edges())
    assert routed.count_ops().get("swap", 0) == report["swaps"]
    circuit = read_circuit(source).remove_final_measurements(inplace=False)
    state = random_statevector(2**circuit.num_qubits, seed=0)

    def placed(vector, layout):
        amplitudes = np.zeros(2**routed.num_qubits, dtype=complex)
        for number, amplitude in enumerate(vector.data):
            amplitudes[sum((number >> q & 1) << x for q, x in enumerate(layout))] = amplitude
        return Statevector(amplitudes)

    gates = QuantumCircuit(routed.qubits)
    for instruction in routed:
        if instruction.name != "measure":
            gates.append(instruction)
    end = placed(state, report["initial_layout"]).evolve(gates)
    assert end == placed(state.evolve(circuit), report["final_layout"])


@pytest.mark.parametrize("suffix", [".qasm", ".qasm3", ".qpy"])
@pytest.mark.parametrize(("source", "device"), [(QFT, "ring:7"), (MULTIPLIER, "star:9")])
def test_the_written_circuit_is_right_and_records_its_layouts(
    nncp, tmp_path, source, device, suffix
):
    output = tmp_path / f"out{suffix}"
    result = nncp("route", source, "--device", device, "-o", output, "--json")
    report = json.loads(result.out)
    assert result.code == 0 and report["optimal"]
    assert_routes(output, source, device, report)
    if suffix == ".qpy":
        routed, width = read_circuit(output), len(report["initial_layout"])
        recorded = routed.metadata["nncp"] | {
            "initial_layout": routed.layout.initial_index_layout()[:width],
            "final_layout": routed.layout.final_index_layout()[:width],
        }
        assert recorded == report
    else:
        for key in ("initial_layout", "final_layout"):
            assert f"// {key}: {report[key]}" in output.read_text()


def test_the_text_report(nncp, tmp_path):
    (tmp_path / "triangle.real").write_text(
        ".variables a b c\n.begin\nt2 a b\nt2 b c\nt2 c a\n.end"
    )
    result = nncp("route", tmp_path / "triangle.real", "-d", EXAMPLES / "tee.txt")
    assert re.fullmatch(
        r"SWAPs +1\nlower bound +1\nproven optimal +yes\norder +dag\nmethod +\w+\n"
        r"initial layout +\d \d \d\nfinal layout +\d \d \d\n",
        result.out,
    )


@pytest.mark.parametrize(
    ("flags", "rows", "live"),
    [
        (("--bridges",), r"bridges +\d+\ncost +\d+\n", r"best \d+ SWAPs and bridges, "),
        (
            ("--objective", "gates", "--no-bridges"),
            r"objective +gates\ncost +\d+ two-qubit gates?\n",
            r"best \d+ two-qubit gates?, ",
        ),
    ],
)
def test_bridges_and_cost_are_shown_where_they_apply(nncp, monkeypatch, flags, rows, live):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    result = nncp("route", QFT, "-d", "star:6", "--effort", "0.01", *flags)
    assert re.match(rf"SWAPs +\d+\n{rows}lower bound", result.out)
    assert re.search(live, result.err)


def test_the_published_optimum_of_ham7(nncp, shared):
    path = shared / "revlib" / "ham7_105.real"
    report = json.loads(nncp("route", path, "-d", "ring:7", "--order", "sequence", "--json").out)
    assert (report["swaps"], report["optimal"], report["order"]) == (32, True, "sequence")


def test_qiskits_synthesis_can_replace_the_papers(nncp, tmp_path):
    output = tmp_path / "out.qasm"
    flags = ("--decompose", "qiskit", "--json", "-o", output)
    report = json.loads(nncp("route", MULTIPLIER, "-d", "star:8", *flags).out)
    assert "csx" not in read_circuit(output).count_ops()
    assert_routes(output, MULTIPLIER, "star:8", report)


def test_a_pinned_layout_and_a_part_of_the_device(nncp, tmp_path):
    output = tmp_path / "out.qasm"
    flags = ("-d", "line:8", "--json", "-o", output)
    report = json.loads(nncp("route", QFT, *flags, "--initial-layout", "6,0-4").out)
    assert report["initial_layout"] == [6, 0, 1, 2, 3, 4]
    assert_routes(output, QFT, "line:8", report)
    nncp("route", QFT, *flags, "--qubits", "2-7")
    assert min(map(min, two_qubit_gates(read_circuit(output)))) == 2


def test_control_flow_is_routed(nncp, tmp_path):
    (tmp_path / "in.qasm").write_text(BRANCHING)
    assert nncp("route", tmp_path / "in.qasm", "-d", "line:3", "-o", tmp_path / "o.qasm").code == 0
    operations = {item.name: item.operation for item in read_circuit(tmp_path / "o.qasm")}
    assert "swap" in operations["if_else"].blocks[0].count_ops()


def test_an_unproven_route_is_written_unless_a_proof_is_required(nncp, tmp_path):
    output = tmp_path / "out.qasm"
    command = ("route", MULTIPLIER, "-d", "line:8", "-o", output, "--json", *UNPROVEN)
    refused = nncp(*command, "--require-optimal")
    assert (refused.code, json.loads(refused.out)["optimal"], output.exists()) == (3, False, False)
    accepted = nncp(*command)
    assert (accepted.code, output.exists()) == (0, True)
    assert "not proven" in accepted.err


def test_ctrl_c_keeps_the_best_route(nncp, tmp_path, ctrl_c):
    output = tmp_path / "out.qasm"
    flags = ("--json", "--require-optimal", *UNPROVEN)
    result = nncp("route", MULTIPLIER, "-d", "line:9", "-o", output, *flags)
    assert result.code == 130
    assert_routes(output, MULTIPLIER, "line:9", json.loads(result.out))


def test_ctrl_c_never_passes_off_a_part_of_a_route(nncp, tmp_path, ctrl_c):
    (tmp_path / "in.qasm").write_text(BRANCHING)
    result = nncp("route", tmp_path / "in.qasm", "-d", "line:3", "-o", tmp_path / "out.qasm")
    assert (result.code, result.out, (tmp_path / "out.qasm").exists()) == (130, "", False)


def test_bounds_are_shown_only_on_a_terminal(nncp, monkeypatch):
    assert "\r" not in nncp("route", QFT, "-d", "line:6").err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    result = nncp("route", QFT, "-d", "line:6", "--json")
    assert re.search(r"best \d+ SWAPs, lower bound \d+.*\r +\r$", result.err)
    assert json.loads(result.out)["optimal"]


def test_a_method_beyond_its_limits_has_its_own_code(nncp):
    flags = ("--order", "sequence", "--method", "spp", "--max-memory", "1M")
    result = nncp("route", MULTIPLIER, "-d", "line:12", *flags)
    assert (result.code, result.out) == (4, "")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("-d", "line:4"), "qft6.qasm: The circuit has 6 qubits"),
        (("-d", "torus:4"), "neither a file nor"),
        (("--method", "dp"), "needs --order sequence"),
        (("--effort", "nan"), "zero or more"),
        (("--seed", "-1"), "non-negative"),
        (("--max-memory", "lots"), "500M"),
        (("--qubits", "5-2"), "0-7"),
        (("--qubits", "0-99"), "qubit"),
        (("--initial-layout", "0,0,1,2,3,4"), "--initial-layout must list 6 different"),
        (("-o", "out.txt"), ".qasm3 or .qpy"),
        (("-o", "absent/out.qasm"), "folder does not exist"),
        (("-o", "."), "is a folder"),
    ],
)
def test_bad_input(nncp, tmp_path, monkeypatch, flags, cause):
    monkeypatch.chdir(tmp_path)
    result = nncp("route", QFT, "-d", "line:6", *flags)
    assert (result.code, result.out, list(tmp_path.iterdir())) == (2, "", [])
    assert cause in result.err


def test_the_module_runs_as_a_program_and_shows_no_traceback(tmp_path):
    (tmp_path / "bad.real").write_text(".variables a b\n.begin\nt2 a c\n.end\n")
    command = [sys.executable, "-m", "qiskit_nncp", "route", tmp_path / "bad.real", "-d", "line:2"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr == (
        f"nncp: error: {tmp_path / 'bad.real'}, line 3: The variable 'c' is not declared.\n"
    )
