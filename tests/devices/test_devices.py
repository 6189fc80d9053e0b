import sys

import networkx as nx
import pytest

from benchmarks import suites
from qiskit_nncp import InputError
from qiskit_nncp.devices import load_device
from tests.devices.reading import TEE, edges


@pytest.mark.parametrize(
    ("name", "graph"),
    [
        ("line:1", nx.path_graph(1)),
        ("line:8", nx.path_graph(8)),
        ("Ring: 8", nx.cycle_graph(8)),
        ("star:24", nx.star_graph(23)),
        ("biclique:2x6", nx.complete_bipartite_graph(2, 6)),
        ("GRID:4X5", nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 5))),
    ],
)
def test_families(name, graph):
    coupling = load_device(name)
    assert coupling.size() == len(graph)
    assert edges(coupling) == {tuple(sorted(edge)) for edge in graph.edges}


def test_long_line():
    coupling = load_device("line:16000")
    assert coupling.physical_qubits == list(range(16000))
    assert edges(coupling) == {(x, x + 1) for x in range(15999)}


@pytest.mark.parametrize(("name", "size"), [("heavy-hex:3", 19), ("heavy_hex:5", 57)])
def test_heavy_hex(name, size):
    coupling = load_device(name)
    assert coupling.size() == size
    assert coupling.is_connected()


@pytest.mark.parametrize("name", ["ring:7", "star:24", "biclique:2x6", "grid:4x5", "line:9"])
def test_names_mean_the_devices_of_the_suites(shared, name):
    listed = nx.Graph(suites.edges(name.replace(":", "")))
    assert nx.is_isomorphic(nx.Graph(edges(load_device(name))), listed)


@pytest.mark.parametrize("name", ["fake_lima", "FakeLimaV2"])
def test_fake_backends(name):
    assert edges(load_device(name)) == TEE


def test_the_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime", None)
    with pytest.raises(InputError, match="pip install qiskit-ibm-runtime"):
        load_device("fake_lima")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("torus:3", "line:8, ring:8"),
        ("absent.json", "neither a file nor"),
        ("line:0", "Write line:8"),
        ("grid:4", "Write grid:4x5"),
        ("ring:2", "3 qubits or more"),
        ("heavy-hex:4", "odd"),
        ("grid:99999x99999", "the limit is 16,383"),
        ("biclique:8000x8000", "edges"),
        ("fake_atlantis", "fake_fez"),
    ],
)
def test_bad_names(name, cause):
    with pytest.raises(InputError, match=cause):
        load_device(name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "[[0, 1], [1, 0], [1, 2], [1, 3], [3, 4]]",
        '{"name": "café", "n_qubits": 5, "coupling_map": [[0, 1], [1, 2], [1, 3], [3, 4]]}',
        '{"edges": [[0, 1], [1, 2], [1, 3], [3, 4]]}',
        "# café\n0 1\n\n1\t2 # note\n  1 3\n3 4",
        'Device 7\r\nq1;q2\r\n"0";"1"\r\n1;2\r\n;\r\n1;3\r\n3;4\r\n',
        "source,target,error\n0,1,0.01\n1,2,1e-3\n1.0,3.0,\n3,4,0.5",
        "5\n0-1\n1 - 2\n1 -> 3\n(3, 4),",
        "0 1 {}\n1 2 {}\n1 3 {'weight': 2}\n3 4 {}",
    ],
)
def test_edge_lists_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "tee").write_bytes(text.encode(encoding))
    assert edges(load_device(tmp_path / "tee")) == TEE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1\n1 two\n", "line 2: Expected two qubit numbers"),
        ("0 l\n1 2\n", "line 1: Expected two"),
        ("from,to\nNaN,1\n1,2\n", "line 2: Expected two"),
        ("from,to\n,1\n1,2\n", "line 2: Expected two"),
        ("0,1\n#DIV/0!,2\n", "line 2: Expected two"),
        ("0 -1\n", "line 1: Expected two"),
        ("0.5 1.5\n1 2\n", "line 1: Expected two"),
        ("0,5,6\n", "line 1: Expected two"),
        ("0 1\n2 2\n", "line 2: .*twice"),
        ("4 3\n0 1\n1 2\n2 3\n", "line 1: .*counts"),
        ("from to\n", "no edges"),
        ("0 99999\n", "at most 16,383"),
        ("[[0, 1],\n[1, 2]", "line 2: Not valid JSON"),
        ("[" * 100_000, "deeply nested"),
        ("[[0, 1], [1]]", "Edge 1 must be a pair"),
        ('{"links": []}', "coupling_map"),
        ('{"num_qubits": 2, "edges": [[1, 2]]}', "names qubit 2"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_edge_lists(tmp_path, text, message):
    (tmp_path / "edges.txt").write_text(text)
    with pytest.raises(InputError, match=rf"edges\.txt.*{message}"):
        load_device(tmp_path / "edges.txt")
