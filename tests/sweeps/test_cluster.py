"""Real Dask clusters, on the loopback address."""

import os
import socket
import sys
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import psutil
import pytest
from distributed import Client, KilledWorker, LocalCluster

from qiskit_nncp import InputError, route_files
from qiskit_nncp.sweeps import cluster as cluster_module
from qiskit_nncp.sweeps import sweep
from qiskit_nncp.sweeps.executors import capacity
from tests.sweeps.conftest import DEVICE, routed_in, rows_in, triangle
from tests.sweeps.test_local_workers import wait_until
from tests.sweeps.test_sweep import Answering

pytestmark = pytest.mark.usefixtures("here")


def local_cluster(**options):
    return LocalCluster(
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        threads_per_worker=1,
        **options,
    )


def hold_one_file(mark):
    """In a worker: stop inside one file, the first time that it is tried, and say where."""
    from qiskit_nncp.sweeps import job

    def load_source(source, decompose, load=job.load_source):
        if source.path.endswith("qft6.qasm") and not mark.exists():
            mark.write_text(f"{os.getpid()}\n")
            time.sleep(600)
        return load(source, decompose=decompose)

    job.load_source = load_source


def test_a_worker_that_is_killed_midway_changes_no_byte(nncp, corpus, here):
    files, expected = corpus
    mark, elsewhere = here / "mark", here / "elsewhere"
    elsewhere.mkdir()

    def kill_the_held_worker():
        wait_until(lambda: mark.exists() and mark.read_text() and list(here.glob("out/*.q*")))
        psutil.Process(int(mark.read_text())).kill()

    with local_cluster(n_workers=2) as cluster, Client(cluster, set_as_default=False) as client:
        client.run(hold_one_file, mark)
        client.run(os.chdir, elsewhere)  # The relative paths mean nothing there.
        assert capacity(client.get_executor()) == 4
        with pytest.raises(InputError, match="get_executor"):
            route_files(files, DEVICE, "out", client)
        with ThreadPoolExecutor(1) as pool:
            killing = pool.submit(kill_the_held_worker)
            flags = ("-d", DEVICE, "--out-dir", "out", "--scheduler", cluster.scheduler_address)
            result = nncp("route", *map(os.path.relpath, files), "absent.qasm", *flags)
            killing.result()
    assert (result.code, routed_in("out"), os.listdir(elsewhere)) == (2, expected, [])
    assert [row["status"] for row in rows_in("out")] == ["routed"] * 5 + ["bad_input"]


class OneDaskWorker(Executor):
    """Fails, as Dask's scheduler does, every task that it holds together with a fatal one.

    Like Dask, it takes a call with the same arguments for the same task.
    """

    def __init__(self):
        self.held, self.future_of_call = {}, {}

    def submit(self, function, *arguments):
        if arguments not in self.future_of_call:
            future = self.future_of_call[arguments] = Future()
            self.held[future] = function, arguments
        return self.future_of_call[arguments]

    def work(self):
        is_fatal = any("fatal" in arguments[-1] for _, arguments in self.held.values())
        for future, (function, arguments) in self.held.items():
            if is_fatal:
                future.set_exception(KilledWorker(arguments[-1], None, 3))
            else:
                future.set_result(function(*arguments))
        self.held = {}


def test_only_the_files_that_kill_their_worker_fail_also_on_resuming(monkeypatch, solved):
    def wait(futures, seconds, until, wait=sweep.wait):
        if seconds:  # The client has sent all that it has room for.
            worker.work()
        return wait(futures, 0, until)

    worker, names = OneDaskWorker(), ["a", "fatal1", "fatal2", "b", "c", "d"]
    monkeypatch.setattr(sweep, "wait", wait)
    files = [triangle(f"{name}.qasm") for name in names]
    for expected in (["c", "d", "a", "b"], ["b"]):
        solved.clear()
        counts = route_files(files, "line:3", "out", worker, max_pending=2)
        assert (counts, solved) == ({"routed": 4, "failed": 2}, expected)
        failed = [row for row in rows_in("out") if row["status"] == "failed"]
        assert [row["file"] for row in failed] == ["fatal1.qasm", "fatal2.qasm"]
        assert all("Its workers died" in row["error"] for row in failed)
        os.remove("out/b.qasm")
        files.insert(0, files.pop(3))  # So that it is sent together with a fatal file again.


def test_the_last_unfinished_file_is_not_given_more_workers_to_kill():
    sent = []

    def answer(future, name, run):
        sent.append(name)
        future.set_exception(KilledWorker(name, None, 3))

    assert route_files([triangle("fatal.qasm")], "line:3", "out", Answering(answer)) == {
        "failed": 1
    }
    assert sent == ["fatal.qasm"]


def test_a_scheduler_that_stops_ends_the_sweep_with_an_error(nncp, here):
    def stop():
        wait_until(lambda: cluster.scheduler.tasks)
        cluster.close()

    with local_cluster(n_workers=0) as cluster, ThreadPoolExecutor(1) as pool:
        flags = ("-d", "line:3", "--out-dir", "out", "--scheduler", cluster.scheduler_address)
        pool.submit(stop)
        result = nncp("route", triangle("in.qasm"), *flags)
    assert (result.code, rows_in("out")[0]["status"]) == (1, "pending")
    assert "no workers yet" in result.err and "scheduler were lost" in result.err


@pytest.mark.parametrize("listens", [False, True], ids=["refusing", "silent"])
def test_an_unreachable_scheduler_is_a_clear_error(nncp, monkeypatch, listens):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        if listens:
            server.listen()
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        flags = ("-d", "line:3", "--out-dir", "out", "--scheduler", address)
        result = nncp("route", triangle("in.qasm"), *flags)
    assert (result.code, os.listdir()) == (2, ["in.qasm"])
    assert f"Cannot reach a Dask scheduler at {address}" in result.err


@pytest.mark.parametrize("address", ["foo://127.0.0.1:1", "127.0.0.1:port"])
def test_a_malformed_address_is_a_clear_error(nncp, address):
    flags = ("-d", "line:3", "--out-dir", "out", "--scheduler", address)
    result = nncp("route", triangle("in.qasm"), *flags)
    assert result.code == 2 and f"Cannot reach a Dask scheduler at {address}" in result.err


def test_only_a_cluster_needs_the_extra(nncp, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    command = ("route", triangle("in.qasm"), "-d", "line:3", "--out-dir", "out")
    assert "qiskit-nncp[dask]" in nncp(*command, "--scheduler", "unused").err
    assert nncp(*command).code == 0
