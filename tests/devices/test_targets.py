"""`load_target`, and the times in calibration files. The values are made up."""

import json
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from qiskit_nncp import route_files
from qiskit_nncp.devices import load_device, load_target
from qiskit_nncp.sweeps.settings import Settings, device_for
from tests.devices.reading import edges, errors, load
from tests.devices.test_calibrations import EAGLE, EARLY, assert_routes, braket
from tests.sweeps.conftest import solved, triangle  # noqa: F401
from tests.test_docs import run_blocks

IBM = """\
"Qubit","T1 (us)","T2 (us)","Readout assignment error","Readout length (ns)",\
"Single-qubit gate length (ns)","√x (sx) error","CZ error","Gate length (ns)","RZZ error"
"0","210.5","90","0.01","1560","24","0.0002","1:0.003","1:68","1:0.1"
"1","180","","0.02","1560","32","0.0002","2:0.004;0:0.003","2:84.5;0:68","2:0.1;0:0.1"
"2","0","40.125","0.03","2000","24","0.0002","1:0.004","1:84.5","1:0.1"
"""


def coherence(target):
    """Each qubit's T1 and T2, in microseconds."""
    times = ((known.t1, known.t2) for known in target.qubit_properties)
    return [tuple(time and round(time * 1e6, 6) for time in pair) for pair in times]


def durations(target, name):
    """An operation's durations in nanoseconds, in the order of its qubits."""
    times = (target[name][qubits].duration for qubits in sorted(target[name]))
    return [time and round(time * 1e9, 6) for time in times]


@pytest.mark.parametrize(
    "text",
    [
        IBM,
        IBM.replace('","', '";"').replace(".", ","),
        IBM.replace("1560", "1,560"),
        IBM.replace('","', '";"').replace(".", ",").replace("1560", "1.560"),
        IBM.replace("T1 (us)", "T1 [µs]").replace("T2 (us)", "t2_μs"),
        IBM.replace("t length (ns)", "t length (us)").replace("1560", "1.56").replace("2000", "2"),
        IBM.replace("2:84.5;0:68", "1_2:84.5; 1_0:68").replace('"1:68"', '"68"'),
    ],
    ids=["plain", "commas", "thousands", "both", "micro", "other unit", "other entries"],
)
def test_ibm_times(tmp_path, text):
    target = load(tmp_path, text, load_target)
    assert coherence(target) == [(210.5, 90), (180, None), (None, 40.125)]
    assert durations(target, "cz") == [68, 68, 84.5, 84.5]
    assert durations(target, "measure") == [1560, 1560, 2000]
    assert durations(target, "sx") == durations(target, "x") == [24, 32, 24]
    assert durations(target, "rz") == [0, 0, 0]
    assert errors(target, "cz")[1, 2] == 0.004


def test_qiskit_can_time_a_circuit_on_a_files_target(tmp_path):
    target, circuit = load(tmp_path, IBM, load_target), QuantumCircuit(2, 1)
    circuit.cz(0, 1)
    circuit.measure(0, 0)
    routed = transpile(circuit, target=target, initial_layout=[0, 1], optimization_level=0)
    assert routed.estimate_duration(target) == pytest.approx(1628e-9)


def test_older_ibm_files_give_the_times_that_they_have(tmp_path):
    eagle, early = (load(tmp_path, text, load_target) for text in (EAGLE, EARLY))
    assert (durations(eagle, "ecr"), durations(eagle, "sx")) == ([660, 660], [None] * 4)
    assert [t1 for t1, _ in coherence(early)] == [50.1, 60.2, None, None, 70.3]
    assert set(durations(early, "cx")) == {None}


def time(value, unit):
    return {"value": value, "standardError": None, "unit": unit}


def test_braket_times_of_each_qubit(tmp_path):
    qubits = {
        "1": {"T1": time(3e-5, "S"), "T2": time(20, "us")},
        "2": {"T1": time(0.04, "ms"), "T2": None},
    }
    text = json.dumps(braket({"1": ["2"]}, 2, standardized={"oneQubitProperties": qubits}))
    target = load(tmp_path, text, load_target)
    assert coherence(target) == [(None, None), (30, 20), (40, None)]
    assert durations(target, "cz") == [None, None]


@pytest.mark.parametrize(
    "times",
    [
        {"provider": {"timing": {"T1": 9, "T2": 1, "1Q": 1e-5, "2Q": 2e-4, "readout": 3e-4}}},
        {
            "standardized": {
                "T1": time(9, "s"),
                "T2": time(1000, "ms"),
                "singleQubitGateDuration": time(10, "us"),
                "twoQubitGateDuration": time(2e-4, "s"),
                "readoutDuration": time(3e5, "ns"),
            }
        },
    ],
    ids=["ionq", "standardized"],
)
def test_braket_times_of_the_whole_device(tmp_path, times):
    target = load(tmp_path, json.dumps(braket({}, **times)), load_target)
    assert coherence(target) == [(9e6, 1e6)] * 3
    found = [set(durations(target, name)) for name in ("sx", "cz", "measure", "reset")]
    assert found == [{1e4}, {2e5}, {3e5}, {None}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (IBM.replace("T1 (us)", "T1"), "'T1' names no unit"),
        (IBM.replace("T1 (us)", "T1 (?s)"), "names no unit"),
        (IBM.replace('"180"', '"-180"'), "line 3: Expected a time"),
        (IBM.replace('"1:68"', '"2:08:00"'), "line 2: Expected a coupler and its length"),
        (json.dumps(braket({"1": ["0", "2"]}, standardized={"T1": time(5, "dt")})), "not in 'dt'"),
    ],
    ids=["no unit", "lost micro sign", "negative", "time of day", "braket"],
)
def test_times_that_cannot_be_read_are_left_out_with_a_warning(tmp_path, text, message):
    with pytest.warns(UserWarning, match=f"{message}.* durations are not used"):
        target = load(tmp_path, text, load_target)
    assert (target.qubit_properties, set(durations(target, "cz"))) == (None, {None})
    assert edges(load(tmp_path, text)) == {(0, 1), (1, 2)}


def test_a_fake_backend_keeps_its_times():
    ours, theirs = load_target("fake_manila"), FakeManilaV2().target
    assert (coherence(ours), ours.dt) == (coherence(theirs), theirs.dt)
    assert durations(ours, "cx") == durations(theirs, "cx")


def test_a_bare_graph_has_cx_both_ways_and_no_calibration(tmp_path):
    (path := tmp_path / "edges.txt").write_text("0 1\n2 1")
    for device in ("line:3", path):
        target = load_target(device)
        assert errors(target, "cx") == dict.fromkeys(load_device(device).get_edges())
        assert (target.num_qubits, target.qubit_properties) == (3, None)
        assert_routes(target)
    assert load_target("line:1").num_qubits == 1


def test_commands_route_for_the_same_target(tmp_path):
    (path := tmp_path / "device.csv").write_text(IBM, encoding="utf-8")
    assert coherence(device_for(path, "error")) == coherence(load_target(path))
    of_file, of_target = (
        Settings.checked(device, {"objective": "error"}, "paper", None).description()
        for device in (path, load_target(path))
    )
    assert of_file == of_target


def test_a_sweep_is_routed_again_after_a_change_of_t1(tmp_path, solved):  # noqa: F811
    files, path = [triangle(tmp_path / "in.qasm")], tmp_path / "device.csv"
    for text, total in ((IBM, 1), (IBM, 1), (IBM.replace("210.5", "21"), 2)):
        path.write_text(text, encoding="utf-8")
        counts = route_files(files, path, tmp_path / "out", objective="gates", effort=0.01)
        assert (counts, len(solved)) == ({"routed": 1}, total)


def test_the_manuals_example_runs():
    page = Path(__file__).parents[2] / "docs" / "devices.md"
    routed = run_blocks(page.read_text(encoding="utf-8"))["routed"]
    assert routed.metadata["nncp"]["objective"] == "error"
