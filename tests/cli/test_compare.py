import json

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


def test_a_missing_proof_can_be_an_error(nncp):
    flags = ("--method", "beam", "--effort", "0.01", "--require-optimal")
    assert nncp("compare", MULTIPLIER, "-d", "line:8", *flags).code == 3


def test_ctrl_c_keeps_the_rows_so_far(nncp, ctrl_c):
    result = nncp("compare", QFT, MULTIPLIER, "-d", "star:8", "--json")
    assert result.code == 130
    assert [row["file"] for row in json.loads(result.out)] == [QFT]
