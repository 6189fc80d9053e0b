"""`route_files`, in this process."""

import os
import pickle
import tracemalloc
import warnings
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from dataclasses import fields
from pathlib import Path

import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import InstructionProperties

from qiskit_nncp import InputError, NNCPError, route_files
from qiskit_nncp.options import Options
from qiskit_nncp.sweeps import job, out_dir, summary, sweep
from qiskit_nncp.sweeps.settings import Settings
from tests.sweeps.conftest import DEVICE, HEADER, routed_in, rows_in, triangle

pytestmark = pytest.mark.usefixtures("here")

LINE = [[0, 1], [1, 2]]


class Answering(Executor):
    """Settles each future at once, by ``answer(future, name, run)``."""

    def __init__(self, answer):
        self.answer = answer

    def submit(self, function, *arguments):
        future = Future()
        self.answer(future, arguments[-1], lambda: future.set_result(function(*arguments)))
        return future


def test_threads_write_the_same_bytes_and_warn_of_nothing(corpus):
    files, expected = corpus
    with ThreadPoolExecutor(3) as pool, warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert route_files(files, DEVICE, "out", pool) == {"routed": 5}
        assert pool.submit(int).result() == 0
    assert routed_in("out") == expected
    assert [row["file"] for row in rows_in("out")] == list(map(str, files))


def test_a_worker_needs_no_file(corpus):
    Path("own.inc").write_bytes(corpus[0][0].with_name("own.inc").read_bytes())
    Path("own.qasm").write_bytes(corpus[0][0].with_name("own.qasm").read_bytes())
    Path("star.txt").write_text("".join(f"0 {leaf}\n" for leaf in range(1, 9)))

    def elsewhere(future, name, run):
        for file in ("own.inc", "own.qasm", "star.txt"):
            os.remove(file)
        run()

    route_files(["own.qasm"], "star.txt", "out", Answering(elsewhere))
    assert routed_in("out") == {"own.qasm": corpus[1]["own.qasm"]}


def test_only_what_is_missing_or_changed_is_routed_again(solved):
    names = ["same", "moved", "edited", "deleted", "damaged", "unrecorded"]
    files = {name: triangle(f"{name}.qasm") for name in names}
    route_files([files["unrecorded"]], LINE, "out")
    for record in Path("out/.nncp").iterdir():
        record.write_bytes(record.read_bytes()[:20])
    route_files(list(files.values())[:-1], LINE, "out")
    before, first_row = routed_in("out"), rows_in("out")[0]
    solved.clear()
    files["moved"] = triangle("elsewhere/moved.qasm")
    triangle("edited.qasm", angle=0.7)
    os.remove("out/deleted.qasm")
    Path("out/damaged.qasm").write_text("OPENQASM")
    assert route_files(files.values(), LINE, "out") == {"routed": 6}
    assert solved == names[2:]
    assert routed_in("out") == before | {
        "edited.qasm": before["edited.qasm"].replace(b"0.5", b"0.7")
    }
    assert rows_in("out")[0] == first_row


def test_a_changed_include_is_another_input(solved):
    Path("in.qasm").write_text(f'{HEADER}include "g.inc"; qreg q[2]; g q[0],q[1];')
    for body in ("cx", "cx", "cz"):
        Path("g.inc").write_text(f"gate g a,b {{ {body} a,b; }}")
        route_files(["in.qasm"], LINE, "out")
    assert len(solved) == 2 and b"cz" in routed_in("out")["in.qasm"]


def test_other_settings_redo_the_work_and_so_does_going_back(solved):
    file = triangle("in.qasm")
    runs = [
        ("line:3", {}, True),
        ("line:3", {"threads": 2, "order": "dag", "effort": 1}, False),
        ("ring:3", {}, True),
        ("line:3", {}, True),
        ("line:3", {"initial_layout": [0, 2, 1]}, True),
        ("line:3", {"decompose": "qiskit"}, True),
        ("line:3", {"time_limit": 9}, True),
        ("line:3", {"time_limit": 9, "effort": 1}, True),
    ]
    for device, options, is_redone in runs:
        solved.clear()
        route_files([file], device, "out", **options)
        assert bool(solved) == is_redone, (device, options)


def test_only_the_results_of_another_version_are_routed_again(monkeypatch, solved):
    file = triangle("in.qasm")
    with monkeypatch.context() as earlier:
        earlier.setattr(out_dir, "version", lambda package: "0.1.0")
        route_files([file], LINE, "out")
    for _ in range(2):
        assert route_files([file], LINE, "out") == {"routed": 1}
    assert solved == ["in", "in"]


def test_every_option_that_can_change_a_route_is_in_the_record():
    others = {"objective": "gates", "order": "sequence", "bridges": True, "method": "beam"}
    others |= {"effort": 2, "time_limit": 1, "max_memory": 2**20, "seed": 1}
    others |= {"require_optimal": True, "qubits": [0, 1]}
    others |= {"final_layout": "initial", "partial_layout": {0: 1}}
    assert {f.name for f in fields(Options)} - others.keys() == {"threads", "progress"}
    plain = Settings.checked(LINE, {}, "paper", None).description()
    for name, value in others.items():
        assert Settings.checked(LINE, {name: value}, "paper", None).description() != plain


def test_a_device_is_known_by_its_contents(solved):
    file = triangle("in.qasm")
    backends = [GenericBackendV2(3, coupling_map=LINE, seed=0) for _ in range(3)]
    backends[2].target.update_instruction_properties("cx", (0, 1), InstructionProperties(error=0.3))
    for backend, total in zip(backends, (1, 1, 2), strict=True):
        assert route_files([file], backend, "out") == {"routed": 1}
        assert len(solved) == total
    for edges, total in (("0 1\n1 2", 3), ("0 1\n1 2 # A comment.", 3), ("0 1\n0 2", 4)):
        Path("edges.txt").write_text(edges)
        route_files([file], "edges.txt", "out")
        assert len(solved) == total


def test_a_failed_run_loses_no_earlier_result_and_does_not_claim_it(solved):
    file = triangle("in.qasm")
    route_files([file], "line:3", "out")
    before = routed_in("out")
    assert route_files([file], "line:2", "out") == {"bad_input": 1}
    (row,) = rows_in("out")
    assert row["output"] == row["swaps"] == "" and "is not from this run" in row["error"]
    solved.clear()
    route_files([file], "line:3", "out")
    assert (solved, routed_in("out")) == ([], before)


def test_a_fault_or_a_panic_in_one_file_costs_only_that_file(monkeypatch):
    class Panic(BaseException):
        pass

    def load_source(source, decompose, load=job.load_source):
        if source.path == "b.qasm":
            raise Panic("index out of bounds")
        return load(source, decompose=decompose)

    monkeypatch.setattr(job, "load_source", load_source)
    files = [triangle(f"{name}.qasm") for name in "abc"]
    assert route_files(files, LINE, "out") == {"routed": 2, "failed": 1}
    assert rows_in("out")[1]["error"] == "b.qasm: Panic: index out of bounds"


def test_a_worker_with_other_versions_is_not_used(monkeypatch):
    monkeypatch.setattr(sweep, "software", lambda: "qiskit-nncp 0.0 with Qiskit 2.0")
    assert route_files([triangle("in.qasm")], LINE, "out") == {"failed": 1}
    assert "Install the same versions" in rows_in("out")[0]["error"]


@pytest.mark.parametrize("how", ["broken", "cancelled", "closed"])
def test_losing_the_executor_keeps_the_results_so_far(how, solved):
    def answer(future, name, run):
        if name != "b.qasm":
            run()
        elif how == "broken":
            future.set_exception(BrokenExecutor("A process was terminated."))
        elif how == "cancelled":
            future.cancel()
            future.set_running_or_notify_cancel()
        else:
            raise RuntimeError("cannot schedule new futures after shutdown")

    files = [triangle(f"{name}.qasm") for name in "abc"]
    with pytest.raises(NNCPError, match="results so far are kept"):
        route_files(files, LINE, "out", Answering(answer))
    assert [row["status"] for row in rows_in("out")] == ["routed", "pending", "pending"]
    assert route_files(files, LINE, "out") == {"routed": 3}
    assert solved == ["a", "b", "c"]


def test_workers_get_one_thread_unless_told_otherwise(monkeypatch):
    seen = []

    def route_file(software, settings, source, name):
        seen.append(pickle.loads(settings).options["threads"])
        return job.Outcome("failed", "Not tried.")

    monkeypatch.setattr(sweep, "route_file", route_file)
    with ThreadPoolExecutor(1) as pool:
        for executor, options in ((None, {}), (pool, {}), (pool, {"threads": 3})):
            route_files([triangle("in.qasm")], LINE, "out", executor, **options)
    assert seen == [None, 1, 3]


def test_the_client_holds_only_a_few_files_and_results_at_once(monkeypatch):
    size = 20_000

    def route_file(software, settings, source, name):
        return job.Outcome("routed", report={"initial_layout": [0] * 500}, data=bytes(size))

    def peak(count):
        files = [Path(f"{number}.qpy") for number in range(count)]
        for file in files:
            file.write_bytes(bytes(size))
        tracemalloc.start()
        try:
            with ThreadPoolExecutor(1) as pool:
                assert route_files(files, LINE, f"out{count}", pool) == {"routed": count}
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    monkeypatch.setattr(sweep, "route_file", route_file)
    assert peak(100) < peak(10) + 10 * size


def test_the_summary_is_there_during_the_run_and_a_locked_one_stops_nothing(monkeypatch):
    seen = []

    def locked(path, data):
        raise InputError(f"{path}: Cannot write it: Permission denied.")

    def on_row(row):
        seen.append([cells["status"] for cells in rows_in("out")])
        lock.undo()
        if len(seen) == 2:
            lock.setattr(summary, "write_atomically", locked)

    monkeypatch.setattr(summary, "_LEAST_PAUSE_SECONDS", 0)
    monkeypatch.setattr(summary, "_PAUSE_PER_SECOND_OF_WRITING", 0)
    with monkeypatch.context() as lock:
        route_files([triangle(f"{name}.qasm") for name in "abc"], LINE, "out", on_row=on_row)
    assert [statuses.count("routed") for statuses in seen] == [0, 1, 1]
    assert [row["status"] for row in rows_in("out")] == ["routed"] * 3


def test_a_pipe_is_read_once():
    triangle("out/old.qasm")
    reader, writer = os.pipe()
    os.write(writer, triangle("in.qasm").read_bytes())
    os.close(writer)
    assert route_files([f"/dev/fd/{reader}"], LINE, "out") == {"routed": 1}
    os.close(reader)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"files": "in.qasm"}, "must list paths"),
        ({"out_dir": ""}, "is empty"),
        ({"out_dir": "in.qasm"}, "Cannot use it as a folder"),
        ({"device": "torus:3"}, "known device"),
        ({"executor": 4}, "must be a concurrent.futures.Executor"),
        ({"max_pending": 0}, "at least 1"),
        ({"decompose": None}, "'paper' or 'qiskit'"),
        ({"initial_layout": [0, -1, 2]}, "non-negative"),
        ({"efort": 2}, "no option 'efort'"),
        ({"progress": print}, "no option 'progress'"),
        ({"seed": -1}, "non-negative"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(change, cause):
    arguments = {"files": [triangle("in.qasm")], "device": LINE, "out_dir": "out"}
    with pytest.raises(InputError, match=cause):
        route_files(**arguments | change)
    assert os.listdir() == ["in.qasm"]
