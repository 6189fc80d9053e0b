"""Lists, tables and matrices: each gives the right graph, or is refused."""

import json
import pprint
import random

import networkx as nx
import numpy as np
import pytest
from qiskit.transpiler import CouplingMap

from qiskit_nncp import InputError
from tests.devices.reading import TEE, edges, load

MATRIX = ["0 1 0 0 0", "1 0 1 1 0", "0 1 0 0 0", "0 1 0 0 1", "0 0 0 1 0"]


def short(text):
    return text[:24]


@pytest.mark.parametrize(
    "text",
    [
        "coupling = [[0, 1], [1, 2],\n            [1, 3], [3, 4]]",
        "  # mine\n  edges: list = [\n    (0, 1),  # first\n    (1, 2), (1, 3),\n    (3, 4),\n  ]",
        "from qiskit.transpiler import CouplingMap\nc = CouplingMap([(0,1),(1,2),(1,3),(3,4)])",
        "n_qubits = 5\nedges = {(0, 1), (1, 2), (1, 3), (np.int64(3), np.int64(4))}",
        "My chip\nedges = [\n(0, 1),\n(1, 2), (1, 3),\n(3, 4)\n]",
        "(0, 1), (1, 2),\n(1, 3), (3, 4)",
        "[0, 1]\n[1, 2]\n[1, 3]\n[3, 4]",
        "0-1, 1-2, 1-3\n3-4",
        "[[0, 1, 0.5], [1, 2, 1.0], [1, 3, {}], [3.0, '4'],]",
        '{"0": [1], "1": ["2", "3"], "4": [3]}',
        "{0: [1], 1: {2: {}, 3: {}}, 3: (4,)}",
        '{"adjacency": {"1": [0, 2, 3], "3": [4]}, "num_qubits": 5}',
        "0: 1\n1: 0, 2, 3\n2:\n3: [4]",
        "0;1;0,01\n1;2;0,02\n1;3;1,5E-03\n3;4;0,5",
        "0\t1\t0,01\n1\t2\t0,02\n1 3 0,5\n3 4 0,5",
        'a,b,error\n0,1,"0,01"\n1,2,"0,01"\n1,3,"0,01"\n3,4,"0,01"',
        "von;nach;Fehler\n0,0;1,0;0,01\n1,0;2,0;0,01\n1,0;3,0;0,01\n3,0;4,0;0,01",
        ",a,b\n0,3.0,4.0\n1,0.0,1.0\n2,1.0,2.0\n3,1.0,3.0",
        ",0,1\n0,3,4\n1,0,1\n2,1,2\n3,1,3",
        "id,weight,source,target\n1,7,0,1\n2,7,1,2\n3,7,1,3\n4,7,3,4",
        "name,a,b,note\nlink 7,0,1,\nlink 8,1,2,\nlink 9,1,3,\nlast,3,4,new",
        "b,a,\n1.0,0.0,0\n2.0,1.0,1\n3.0,1.0,2\n4.0,3.0,3",
        "```python\n[(０, １), (1, 2), (1, 3), (3, 4)]\n```",
        "Cut from Ankaa-3 84 qubits\n0 1\n1 2\n1 3\n3 4",
        "name,q1,q2\nab,0,1\nbc,1,2\nbd,1,3\nde,3,4",
        "# index a b\n0.0 3.0 4.0\n1.0 0.0 1.0\n2.0 1.0 2.0\n3.0 1.0 3.0",
        'pair,error\n0-1,0.1\n1_2,0.1\n"(1, 3)",0.1\n"3,4",0.1',
        "0 1 1.0\n1 2 1.0\n1 3 2.0\n3 4 1.0",
        "Error map\n0 1\n1 2\n1 3\n3 4",
        "Exported 2024-05-01 12:30\nIt has 5 qubits and 4 edges\n0 1\n1 2\n1 3\n3 4",
        ",from,to\n,0,1\n,1,2\n,1,3\n,3,4",
        ";von;nach;Notiz\n;0;1;sehr gut\n;1;2;gut\n;1;3;gut\n;3;4;gut",
        "Qubit 1 Qubit 2 date\n0 1 2024-05-01\n1 2 2024-05-01\n1 3 2024-05-01\n3 4 2024-05-01",
        "| a | b |\n|---|---|\n| 0 | 1 |\n| 1 | 2 |\n| 1 | 3 |\n| 3 | 4 |",
        "0,1;\n1,2;\n1 -- 3;\n3\t\t4",
        "5\n" + "\n".join(MATRIX),
        "\n".join(MATRIX).replace("0", "0,0").replace("1", "1,0").replace(" ", ";"),
        "\n".join(MATRIX).replace("1", "0.02"),
        "\n".join(MATRIX).replace("1", "True").replace("0", "False"),
        "0 1 2 3 4\n" + "\n".join(MATRIX),
        "Q0 Q1 Q2 Q3 Q4\n" + "\n".join(f"Q{i} {row}" for i, row in enumerate(MATRIX)),
        ",4,3,2,1,0\n4,,1\n3,1,,,1\n2,,,,1\n1,,1,1,,1\n0,,,,1",
    ],
    ids=short,
)
def test_ways_to_write_one_graph(tmp_path, text):
    coupling = load(tmp_path, text)
    assert (edges(coupling), coupling.size()) == (TEE, 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4 3\n0 1\n1 0\n1 2\n2 1\n2 3\n3 2", "line 1: .*counts"),
        ("4 6\n0 1\n1 0\n1 2\n2 1\n2 3\n3 2", "line 1: .*counts"),
        ("6 3\n0 1\n1 2\n2 3", "line 1: .*counts"),
        ("edges: 0 1\n1 2", "line 1: .*hold an edge"),
        ("Edge 0-1\n1-2", "line 1: .*hold an edge"),
        ("0:1\n1 2", "line 1: Expected two"),
        ("0/1\n1 2", "line 1: Expected two"),
        ("coupling = [[0, 1], [1, 2],\n[2, 3],", "line 2: .*brackets"),
        ("a = [[0, 1], [1, 2]]\nb = [[0, 2], [1, 2]]", "Both 'a' and 'b'"),
        ("edges = [(i, i + 1) for i in range(4)]", "line 1: Expected two"),
        ("edges = [(0, 1)] + other\n(1, 2)", "line 1: Expected two"),
        ("0,2.0,3.0\n1,3.0,4.0", "line 1: .*Name the two columns"),
        (",a\n0,2.0\n1,3.0", "line 1: .*only number the rows"),
        (",a,b\n0,2.0,\n1,3.0,", "line 2: Expected two"),
        ("0.0 2.0 3.0\n1.0 3.0 4.0", "line 1: .*Name the two columns"),
        ("id,x,y\n0,2.0,3.5\n1,3.0,4.5", "'id' does not seem"),
        ("Qubit,T1 (us),T2 (us)\n0,210.0,95.5\n1,180.0,80.5", "'T1 .us.' does not seem"),
        ("qubit frequency\n0 5\n1 6", "'frequency' does not seem"),
        ("a,b,weight\n0,1,2.0\n1,,2.0", "line 3: Expected two"),
        ("0,1,0.5\n1,,2.0", "line 2: Expected two"),
        ("1,0;2,0\n3,0;4,0", "line 1: Expected two"),
        ("0.0 1.0 0.0\n1.0 0.0 1.0", "must be square"),
        ("0 1 2\n1 0 1\n2 1 0", "distances"),
        ("1 -1 0\n-1 2 -1\n0 -1 1", "0 on its diagonal"),
        ("[[0, 1, 2], [1, 2, 3]]", "Edge 0 must be a pair"),
        ('["01", "12"]', "must be a pair"),
        ('{"0": [1], "0": [2]}', "two entries"),
        ('{"0": [0, 1]}', "own neighbour"),
        ('{"0": "12"}', "must be a list"),
        ('{"adjacency": [[1, 3], [0, 2], [1, 3], [0, 2]]}', "no adjacency matrix"),
    ],
    ids=short,
)
def test_what_could_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"device\.txt.*{message}"):
        load(tmp_path, text)


def test_three_weighted_edges_are_no_matrix(tmp_path):
    assert edges(load(tmp_path, "0 1 0.5\n2 0 0.5\n2 3 0.0")) == {(0, 1), (0, 2), (2, 3)}


def test_matrix_keeps_a_qubit_without_couplers(tmp_path):
    assert load(tmp_path, "0 1 0\n1 0 0\n0 0 0").size() == 3


@pytest.mark.parametrize("seed", range(25))
def test_what_libraries_write_is_read(tmp_path, seed):
    rng = random.Random(seed)
    size = rng.randint(3, 9)
    graph = nx.gnm_random_graph(size, rng.randint(2, 2 * size), seed)
    pairs, matrix = sorted(graph.edges), nx.to_numpy_array(graph)
    texts = [
        "coupling = " + pprint.pformat(pairs, width=30, compact=True),
        str(CouplingMap(pairs)),
        repr(CouplingMap(pairs).get_edges()),
        json.dumps(nx.to_dict_of_lists(graph)),
        json.dumps(nx.node_link_data(graph)),
        json.dumps(np.triu(matrix).tolist()),
        "\n".join(nx.generate_edgelist(graph)),
    ]
    for array in (matrix, matrix.astype(int), np.array(pairs)):
        np.savetxt(tmp_path / "array", array, delimiter=rng.choice(" ,;\t"))
        texts += [str(array), repr(array), (tmp_path / "array").read_text()]
    for text in texts:
        assert edges(load(tmp_path, text)) == set(pairs), text
