"""Devices with error rates. The files follow their makers' formats, with made-up values."""

import json

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

from qiskit_nncp import InputError
from qiskit_nncp.devices.names import load_device, load_hardware
from tests.devices.reading import edges, errors, load

HERON = """\
"Qubit","T1 (us)","Readout assignment error","√x (sx) error","Pauli-X error","CZ error",\
"Gate length (ns)","RZZ error","Operational"
"0","210.0","0.01","0.0002","0.0003","1:0.003","1:68","1:1","Yes"
"1","180.5","0.02","0.0002","0.0003","2:0.004;0:0.003","2:68;0:68","2:0.1;0:1","Yes"
"2","150.1","0.03","0.0002","0.0003","1:0.004;3:1;4:0.1","1:68;3:68;4:68","1:0.1;3:0.1","Yes"
"3","110.9","","0.0002","0.0003","2:1","2:68","2:0.1","Yes"
"4","99.2","0.5","1","1","2:0.1","2:68","","No"
"""
EAGLE = """\
Qubit,T1 (us),Readout assignment error ,√x (sx) error ,ECR error ,Gate time (ns),Operational
0,210.0,0.01,0.0002,,,true
1,180.5,0.02,0.0002,1_0:0.003; 1_2:0.004,1_0:660; 1_2:660,true
2,150.1,0.03,0.0002,2_3:1,2_3:660,true
3,110.9,0.04,0.0002,,,true
4,99.2,0.5,1,4_2:0.1,4_2:660,false
"""
EARLY = """\
Qubit,T1 (µs),Readout error,Single-qubit U2 error rate,CNOT error rate
Q0,50.1,1.0e-2,2e-4,"cx0_1: 3.000e-3"
Q1,60.2,2.0e-2,2e-4,"cx1_0: 3.000e-3, cx1_2: 4.000e-3"
Q4,70.3,3.0e-2,2e-4,
"""


def braket(graph, count=3, **more):
    connectivity = {"fullyConnected": not graph, "connectivityGraph": graph}
    return {"paradigm": {"qubitCount": count, "connectivity": connectivity}, **more}


def fidelity(value, kind="INTERLEAVED_RANDOMIZED_BENCHMARKING", **more):
    return {"fidelity": value, "fidelityType": {"name": kind}, **more}


def assert_routes(target):
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.cx([0, 1, 2], [1, 2, 0])
    circuit.measure_all()
    routed = transpile(circuit, target=target, layout_method="nncp", routing_method="nncp")
    for item in routed.data:
        qubits = tuple(routed.find_bit(qubit).index for qubit in item.qubits)
        assert item.name == "barrier" or target.instruction_supported(item.name, qubits)


@pytest.mark.parametrize(
    ("text", "gate"),
    [
        (HERON, "cz"),
        ("My chip\n" + HERON.replace('","', '";"').replace(".", ","), "cz"),
        (EAGLE, "ecr"),
        (EAGLE.replace(",", "\t"), "ecr"),
        (EARLY, "cx"),
    ],
    ids=["heron", "semicolons", "eagle", "tabs", "early"],
)
def test_ibm_calibrations(tmp_path, text, gate):
    coupling, target = load(tmp_path, text), load(tmp_path, text, load_hardware)
    assert edges(coupling) == {(0, 1), (1, 2)}
    assert coupling.size() == target.num_qubits == 5
    assert errors(target, gate).items() >= {(1, 0): 0.003, (1, 2): 0.004}.items()
    assert set(map(frozenset, target[gate])) == set(map(frozenset, edges(coupling)))
    assert ((2, 1) in target[gate]) == (gate == "cz")
    assert (errors(target, "measure")[1,], errors(target, "sx")[1,]) == (0.02, 0.0002)
    assert ((4,) in target["sx"]) == (text is EARLY)
    assert_routes(target)


def test_coherence_time_is_no_qubit(tmp_path):
    assert edges(load(tmp_path, "Qubit,T1 (us),CZ error\n0,210.0,1:0.003")) == {(0, 1)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HERON.replace('"1:0.003"', "01:00.0"), "line 2: .*spreadsheet"),
        (HERON.replace('"1:0.003"', "0.003"), "line 2: Expected a coupler"),
        (HERON.replace('"1:0.003"', "1:3.5"), "line 2: Expected a rate"),
        (HERON.replace('"No"', "Nein"), "line 6: Expected Yes or No"),
        (HERON.replace('\n"3"', '\n"2"'), "line 5: Qubit 2 is also on line 4"),
        (HERON[:-20], "line 6: .*middle of a row"),
        (EAGLE.replace(",", ";"), "line 3: .*in quotes"),
        (EAGLE.replace("2_3:1", "0_3:1"), "line 4: .*no coupler of qubit 2"),
        ("a,b,error\n0,1,1.0\n1,2,2.5", "line 3: Expected a rate"),
        ("a,b,error\n0,1,1", "No coupler works"),
        (json.dumps({"paradigm": {"qubitCount": 34}}), "no paradigm.connectivity"),
        (json.dumps(braket({})["paradigm"]["connectivity"]), "qubitCount"),
        (json.dumps(braket({}, 10**6)), "limit"),
    ],
    ids=lambda text: text[-16:],
)
def test_bad_calibrations(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"device\.txt.*{message}"):
        load(tmp_path, text)


def test_braket_graph_keeps_the_devices_numbers(tmp_path):
    properties = braket({"1": ["2"], "2": ["1", "5"]})
    paradigm = properties["paradigm"]
    response = {"deviceName": "Mine", "deviceCapabilities": json.dumps(properties)}
    for text in (*map(json.dumps, (properties, paradigm, response)), str(paradigm["connectivity"])):
        assert edges(load(tmp_path, text, load_hardware)) == {(1, 2), (2, 5)}


def test_braket_fidelities(tmp_path):
    one = [fidelity(0.2, "READOUT_ERROR_0_TO_1"), fidelity(0.97, "READOUT")]
    one.append(fidelity(0.999, "SIMULTANEOUS_RANDOMIZED_BENCHMARKING"))
    two = {
        "1-2": [fidelity(0.9, gateName="Two_Qubit_Clifford"), fidelity(0.99, gateName="CZ")],
        "3-2": [fidelity(0.98, gateName="CNOT", direction={"control": 3, "target": 2})],
        "3-4": [fidelity(0, gateName="CZ")],
        "1-4": [fidelity(0.99, gateName="CZ")],
    }
    standardized = {
        "oneQubitProperties": {"1": {"oneQubitFidelity": one}},
        "twoQubitProperties": {key: {"twoQubitGateFidelity": value} for key, value in two.items()},
    }
    text = json.dumps(braket({"2": ["1", "3"], "3": ["4"]}, 4, standardized=standardized))
    target = load(tmp_path, text, load_hardware)
    assert edges(load(tmp_path, text)) == {(1, 2), (2, 3)}
    assert errors(target, "cz") == {(1, 2): 0.01, (2, 1): 0.01}
    assert errors(target, "cx") == {(3, 2): 0.02, (2, 3): 0.02}
    assert errors(target, "measure") == {(1,): 0.03, (2,): None, (3,): None, (4,): None}
    assert errors(target, "sx")[1,] == 0.001
    assert_routes(target)


@pytest.mark.parametrize(
    "rates",
    [
        {"provider": {"fidelity": {"2Q": {"mean": 0.97}, "spam": {"mean": 0.99}}}},
        {
            "standardized": {
                "twoQubitGateFidelity": [fidelity(0.97)],
                "readoutFidelity": [{"fidelity": 0.99}],
            }
        },
    ],
)
def test_fully_connected_braket_device(tmp_path, rates):
    text = json.dumps(braket({}, **rates))
    assert edges(load(tmp_path, text)) == {(0, 1), (0, 2), (1, 2)}
    target = load(tmp_path, text, load_hardware)
    assert list(errors(target, "cz").values()) == [0.03] * 6
    assert list(errors(target, "measure").values()) == [0.01] * 3


@pytest.mark.parametrize(
    ("text", "gate"),
    [
        ("source,target,error\n0,1,0.01\n1,2,0.3\n2,3,1", "cx"),
        ("q1;q2;CZ error (%)\n0;1;1\n1;2;30,0\n2;3;100", "cz"),
        ("a,b,error,date\n-,-,%,-\n0,1,1,2024-05-01\n1,2,30,2024-05-01\n2,3,100,", "cx"),
        ("edge,error\n0-1,0.01\n1-2,0.3\n2-3,1", "cx"),
        ("# a b fidelity\n0 1 0.99\n1 2 70%\n2 3 0", "cx"),
        (",gate,a,b,gate_error\n0,ecr,0,1,1e-2\n1,ecr,1,2,.3\n2,ecr,2,3,1.0", "ecr"),
        ("Qubit,Neighbor,ECR error,Readout error\n0,1,0.01,1\n1,2,0.3,0\n2,3,1,0", "ecr"),
    ],
)
def test_edge_list_with_errors(tmp_path, text, gate):
    target = load(tmp_path, text, load_hardware)
    assert errors(target, gate) == {(0, 1): 0.01, (1, 0): 0.01, (1, 2): 0.3, (2, 1): 0.3}
    assert (edges(load(tmp_path, text)), target.num_qubits) == ({(0, 1), (1, 2)}, 4)
    assert_routes(target)


@pytest.mark.parametrize("text", ["0 1 0.01\n1 2 1.0", "a,b,weight\n0,1,0.01\n1,2,1"])
def test_weight_is_no_error(tmp_path, text):
    assert edges(load(tmp_path, text, load_hardware)) == {(0, 1), (1, 2)}


def test_errors_that_are_no_rates_leave_the_graph(tmp_path):
    with pytest.warns(UserWarning, match="line 3: Expected a rate .* not used"):
        coupling = load(tmp_path, "a,b,error\n0,1,0.5\n1,2,2.5", load_hardware)
    assert edges(coupling) == {(0, 1), (1, 2)}


def test_named_devices():
    assert isinstance(load_hardware("ring:4"), CouplingMap)
    target, coupling = load_hardware("fake_torino"), load_device("fake_torino")
    assert set(target["cz"]) == set(coupling.get_edges())
    assert len(edges(coupling)) < 150  # Some of the chip's couplers are dead.
    assert 0 < max(errors(target, "cz").values()) < 1
    assert_routes(target)


UNNUMBERED = [
    "Qubit,Frequency (GHz),Readout error,Sqrt-x (sx) error,CNOT error",
    ',5.1,0.04,1e-4,"cx0_2: 5e-3 "',
    '1,5.0,0.05,2e-4,"cx1_2: 6e-3 "',
    '2,4.9,0.06,3e-4,"cx2_1: 6e-3 , cx2_0: 5e-3 "',
]


@pytest.mark.parametrize(
    "lines",
    [
        UNNUMBERED,
        [UNNUMBERED[i] for i in (0, 3, 1, 2)],
        [line.replace(",", "\t", 4) for line in UNNUMBERED],
        [UNNUMBERED[0], "NaN" + UNNUMBERED[1], *(f"{x[0]}.0{x[1:]}" for x in UNNUMBERED[2:])],
        [f"{index},{line}" for index, line in zip(["", 0, 1, 2], UNNUMBERED, strict=True)],
    ],
    ids=["as downloaded", "sorted", "tabs", "floats", "pandas index"],
)
def test_the_ibm_row_without_a_number_is_qubit_0(tmp_path, lines):
    target = load(tmp_path, "\n".join(lines), load_hardware)
    assert errors(target, "cx") == {(0, 2): 0.005, (2, 0): 0.005, (1, 2): 0.006, (2, 1): 0.006}
    assert errors(target, "measure") == {(0,): 0.04, (1,): 0.05, (2,): 0.06}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (",1:0.1\n,0:0.1", "line 2: Expected a qubit number"),
        ("0,1:0.1\n,0:0.1", "line 3: Expected a qubit number"),
        ("1,2:0.1\n,1:0.1\n3,2:0.1", "line 3: Expected a qubit number"),
        ("mean,1:0.1\n1,0:0.1", "line 2: Expected a qubit number"),
        (",1_2:0.1\n2,2_1:0.1", "line 2: .*no coupler of qubit 0"),
    ],
)
def test_an_ibm_row_without_a_number_that_may_be_another_qubit_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, f"Qubit,CZ error\n{rows}\n")
