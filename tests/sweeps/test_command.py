"""``nncp route --out-dir``."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from qiskit import qasm2

from qiskit_nncp.circuits import random_class_i
from qiskit_nncp.sweeps import job
from tests.cli.conftest import MULTIPLIER, QFT
from tests.cli.test_route import UNPROVEN, assert_routes
from tests.sweeps.conftest import DEVICE, HEADER, routed_in, rows_in, triangle
from tests.sweeps.test_local_workers import has_ended, wait_until

pytestmark = pytest.mark.usefixtures("here")

INTO_OUT = ("-d", "line:3", "--out-dir", "out")


def test_each_file_and_row_is_that_of_the_single_call(nncp, corpus):
    files, expected = corpus
    result = nncp("route", *files, "-d", DEVICE, "--out-dir", "new/out", "--json")
    assert (result.code, routed_in("new/out")) == (0, expected)
    assert list(expected.keys() - {file.name for file in files}) == ["multiplier.qasm"]
    for file, row, cells in zip(files, json.loads(result.out), rows_in("new/out"), strict=True):
        report = json.loads(nncp("route", file, "-d", DEVICE, "--json", "-o", row["output"]).out)
        assert Path(row["output"]).read_bytes() == expected[row["output"]]
        assert report.items() <= row.items() and row["seconds"] > 0 and row["error"] is None
        assert list(cells) == list(row)
        assert cells["swaps"] == str(report["swaps"])
        assert cells["final_layout"] == " ".join(map(str, report["final_layout"]))
        if file.name in ("qft6.qasm", "multiplier.real"):
            assert_routes(row["output"], file, DEVICE, report)


def test_local_processes_write_the_same_bytes(nncp, corpus):
    files, expected = corpus
    result = nncp("route", *files, "-d", DEVICE, "--out-dir", "out", "--jobs", 2)
    assert (result.code, routed_in("out")) == (0, expected)
    assert result.out.startswith("Routed 5 of 5 files, ")


def test_a_hardware_objective_gets_the_target_and_resumes_in_a_new_process(nncp, monkeypatch):
    devices, route_circuit = [], job.route_circuit

    def spy(circuit, device, *rest):
        devices.append(type(device).__name__)
        return route_circuit(circuit, device, *rest)

    monkeypatch.setattr(job, "route_circuit", spy)
    Path("in.qasm").write_text(f"{HEADER}qreg q[2]; cx q[0],q[1];")
    command = ["route", "in.qasm", "-d", "fake_manila", "--out-dir", "out"]
    assert nncp(*command).code == nncp(*command, "--objective", "gates").code == 0
    assert devices == ["CouplingMap", "Target"]
    again = [sys.executable, "-m", "qiskit_nncp", *command, "--objective", "gates"]
    assert "(1 in an earlier run)" in subprocess.check_output(again, text=True)


def test_bad_files_get_rows_and_messages_and_the_others_are_routed(nncp):
    Path("junk.qasm").write_text(f"{HEADER}qreg q[1];\nnonsense q[0];")
    os.makedirs("out/blocked.qasm")
    files = ["junk.qasm", "absent.qasm", QFT, triangle("blocked.qasm"), triangle("good.qasm")]
    result = nncp("route", *files, *INTO_OUT)
    *bad, good = rows_in("out")
    assert (result.code, good["status"], good["swaps"]) == (2, "routed", "1")
    causes = ["line 3", "No such file", "has 6 qubits", "is a folder"]
    for file, row, cause in zip(files, bad, causes, strict=False):
        assert row["error"].startswith(str(file)) and cause in row["error"]
        assert f"nncp: error: {row['error']}\n" in result.err
    assert result.out == "Routed 1 of 5 files, 1 proven optimal, 4 failed. See out/summary.csv.\n"


def test_a_missing_proof_is_a_result_that_is_not_sought_twice(nncp, solved):
    command = ("route", MULTIPLIER, "-d", "line:8", "--out-dir", "out", *UNPROVEN)
    assert [nncp(*command, "--require-optimal").code for _ in range(2)] == [3, 3]
    (row,) = rows_in("out")
    assert (len(solved), routed_in("out"), row["status"]) == (1, {}, "unproven")
    assert int(row["swaps"]) > int(row["lower_bound"]) and "--method auto" in row["error"]
    assert nncp("route", "absent.qasm", *command[1:], "--require-optimal").code == 2
    assert (nncp(*command).code, list(routed_in("out"))) == (0, ["multiplier.qasm"])


def test_names_that_look_like_formulas_stay_text(nncp):
    names = ["=1+1.qasm", "+a.qasm", "-b.qasm", "@c.qasm", "\t=d.qasm", "＝e.qasm"]
    plain = ['f;=1,"x"\n.qasm', "größe.qasm"]
    nncp("route", *INTO_OUT, "--", *map(triangle, names + plain), "=absent.qasm")
    *rows, absent = rows_in("out")
    assert [row["file"] for row in rows] == [f"'{name}" for name in names] + plain
    assert [row["output"] for row in rows] == [row["file"] for row in rows]
    assert absent["error"].startswith("'=absent.qasm: ")
    assert routed_in("out").keys() == {*names, *plain}


def test_the_bar_is_shown_only_on_a_terminal(nncp, monkeypatch):
    assert "\r" not in nncp("route", triangle("a.qasm"), *INTO_OUT).err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    result = nncp("route", "a.qasm", triangle("b.qasm"), *INTO_OUT)
    assert re.search(r"\[-{24}\] 0/2 .*\[#{24}\] 2/2 .*\r +\r$", result.err, re.DOTALL)
    assert result.out.startswith("Routed 2 of 2 files (1 in an earlier run)")


def test_ctrl_c_writes_no_unfinished_route_and_the_rest_follows(nncp, monkeypatch, solved):
    def load_source(source, decompose, load=job.load_source):
        if source.path == "b.qasm":
            raise KeyboardInterrupt
        return load(source, decompose=decompose)

    command = ("route", *(triangle(f"{name}.qasm") for name in "abc"), *INTO_OUT)
    with monkeypatch.context() as patch:
        patch.setattr(job, "load_source", load_source)
        assert (nncp(*command).code, list(routed_in("out"))) == (130, ["a.qasm"])
    assert [row["status"] for row in rows_in("out")] == ["routed", "pending", "pending"]
    assert (nncp(*command).code, solved) == (0, ["a", "b", "c"])


def test_a_real_ctrl_c_stops_the_workers_and_shows_no_traceback():
    qasm2.dump(random_class_i(20, 200), "endless.qasm")
    Path("easy.qasm").write_text(f"{HEADER}qreg q[2]; cx q[0],q[1];")
    command = [sys.executable, "-m", "qiskit_nncp", "route", "easy.qasm", "endless.qasm"]
    command += ["-d", "grid:4x5", "--effort", "inf", "--out-dir", "out", "--jobs", "1"]
    with psutil.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test run in the background would pass on that it ignores Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as client:
        try:
            wait_until(Path("out/easy.qasm").exists)
            children = client.children()
            os.killpg(client.pid, signal.SIGINT)
            errors = client.communicate(timeout=120)[1]
        finally:
            if client.poll() is None:
                client.kill()
    wait_until(lambda: all(map(has_ended, children)))
    assert client.returncode == 130 and "Traceback" not in errors
    assert [row["status"] for row in rows_in("out")] == ["routed", "pending"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("a.qasm", "in/a.qasm", "--out-dir", "out"), "Both a.qasm and in/a.qasm would be written"),
        (("a.qasm", "a.qasm", "--out-dir", "out"), "Both"),
        (("a.qasm", "a.real", "--out-dir", "out"), "Both"),
        (("a.qasm", "in/A.qasm", "--out-dir", "out"), "Both"),
        (("a.qasm", "--out-dir", "."), "would replace the input a.qasm"),
        (("in/a.qasm", "--out-dir", "link"), "would replace the input in/a.qasm"),
        (("a.qasm", "shortcut.qasm", "--out-dir", "in"), "would replace the input shortcut.qasm"),
        (("a.qasm", "includer.qasm", "--out-dir", "in"), "would replace the input in/a.qasm"),
        (("in/summary.csv", "--out-dir", "in"), "would replace the input in/summary.csv"),
        (("a.qasm", "--out-dir", "in", "-d", "in/summary.csv"), "would replace the input in/sum"),
        (("a.qasm", "in/a.qasm"), "several files need --out-dir"),
        (("a.qasm", "--jobs", "2"), "need --out-dir"),
        (("a.qasm", "--out-dir", "out", "-o", "b.qasm"), "not allowed with"),
        (("a.qasm", "--out-dir", "out", "--jobs", "2", "--scheduler", "x"), "not allowed with"),
        (("a.qasm", "--out-dir", "out", "--jobs", "0"), "from 1"),
        (("a.qasm", "--out-dir", "out", "--scheduler", ""), "address is empty"),
        (("a.qasm", "--out-dir", "out", "--method", "dp"), "needs --order sequence"),
    ],
)
def test_a_clash_is_refused_before_any_work(nncp, here, arguments, cause):
    def everything():
        return {path: path.is_file() and path.read_bytes() for path in here.rglob("*")}

    triangle("a.qasm"), triangle("in/a.qasm")
    Path("in/summary.csv").write_text("0,1\n1,2\n")
    Path("includer.qasm").write_text('include "in/a.qasm";')
    Path("link").symlink_to("in")
    Path("shortcut.qasm").symlink_to("in/a.qasm")
    before = everything()
    result = nncp("route", "-d", "line:3", *arguments)
    assert (result.code, result.out, everything()) == (2, "", before)
    assert cause in result.err
