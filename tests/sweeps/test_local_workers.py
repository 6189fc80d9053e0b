import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from qiskit_nncp import NNCPError
from qiskit_nncp.sweeps.local_workers import LocalWorkers


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def hold(started, release):
    with open(started, "a") as file:
        print(os.getpid(), file=file)
    wait_until(release.exists)
    return os.getpid()


def die_once(mark):
    if not mark.exists():
        mark.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return "second try"


def test_a_death_disturbs_no_other_call(tmp_path):
    started, release = tmp_path / "started", tmp_path / "release"
    with LocalWorkers(2) as pool:
        long = pool.submit(hold, started, release)
        wait_until(started.exists)
        assert pool.submit(die_once, tmp_path / "mark").result() == "second try"
        with pytest.raises(NNCPError, match="died 2 times, last with exit code 7"):
            pool.submit(os._exit, 7).result()
        with pytest.raises(ZeroDivisionError):
            pool.submit(divmod, 1, 0).result()
        release.touch()
        assert f"{long.result()}\n" == started.read_text()


def test_shutting_down_does_not_wait_for_a_long_call():
    with LocalWorkers(1) as pool:
        worker = psutil.Process(pool.submit(os.getpid).result())
        running, waiting = pool.submit(time.sleep, 600), pool.submit(time.sleep, 600)
        wait_until(running.running)
    assert has_ended(worker) and waiting.cancelled()


def test_workers_do_not_outlive_a_client_that_is_killed():
    script = (
        "import os, time; from qiskit_nncp.sweeps.local_workers import LocalWorkers;"
        "pool = LocalWorkers(1); pid = pool.submit(os.getpid).result();"
        "busy = pool.submit(exec, f'print({pid}, flush=True); import time; time.sleep(600)');"
        "busy.result()"
    )
    root = Path(__file__).parents[2]
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, cwd=root
    ) as client:
        worker = psutil.Process(int(client.stdout.readline()))
        client.kill()
    wait_until(lambda: has_ended(worker))


def test_a_worker_that_died_while_idle_is_not_counted_against_the_next_call(tmp_path):
    with LocalWorkers(1) as pool:
        idle = psutil.Process(pool.submit(os.getpid).result())
        idle.kill()
        wait_until(lambda: has_ended(idle) and idle.num_threads() == 1)
        assert pool.submit(die_once, tmp_path / "mark").result() == "second try"
