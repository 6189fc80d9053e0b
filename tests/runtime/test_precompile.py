"""The processes that precompile, tried with a warm-up that only says that it has begun."""

import os
import signal
import subprocess
import sys

import pytest

from qiskit_nncp.runtime import precompile
from qiskit_nncp.runtime.numba_versions import CHECKED_VERSIONS

# The child holds a named pipe open, so the pipe's end is the child's. A fork must leave it alone.
PARENT = """
import os, sys
from qiskit_nncp.runtime import precompile
precompile.default_threads = lambda: 2
sys.path.insert(0, sys.argv[1])
precompile.precompile_in_background(("idle",))
if not os.fork():
    sys.exit()
os.wait()
input()
"""
WARMUPS = """
import time
def idle():
    with open({!r}, "w") as pipe:
        print("begun", file=pipe, flush=True)
        time.sleep(60)
        print("outlived its parent", file=pipe)
WARMUPS = {{"idle": idle}}
"""


@pytest.mark.parametrize("ending", [None, signal.SIGINT, signal.SIGKILL])
def test_a_child_ends_with_its_parent(tmp_path, ending):
    (engines := tmp_path / "qiskit_nncp" / "engines").mkdir(parents=True)
    (engines.parent / "__init__.py").write_text("")
    (engines / "warmup.py").write_text(WARMUPS.format(str(tmp_path / "pipe")))
    os.mkfifo(tmp_path / "pipe")
    command = [sys.executable, "-c", PARENT, str(tmp_path)]
    parent = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
    with (tmp_path / "pipe").open() as pipe:
        assert pipe.readline() == "begun\n"
        if ending:
            parent.send_signal(ending)
        parent.communicate(b"\n")
        assert pipe.read() == ""


def test_only_an_empty_cache_and_a_checked_numba_start_children_early(tmp_path, monkeypatch):
    shares = []
    monkeypatch.setattr(precompile, "precompile_in_background", shares.append)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(precompile, "version", lambda package: "9.0.0")
    precompile.start_early()
    assert shares == []

    monkeypatch.setattr(precompile, "version", lambda package: max(CHECKED_VERSIONS))
    precompile.start_early()
    assert shares == [precompile.BEAM, precompile.THE_REST]

    (kept := tmp_path / "cache" / "beam_0").mkdir()
    (kept / "expansion.advance.nbi").write_text("")
    precompile.start_early()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(kept / "expansion.advance.nbi" / "no folder"))
    precompile.start_early()
    assert len(shares) == 2


def test_no_child_starts_without_a_spare_core(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    precompile.precompile_in_background(("idle",))
    assert ("idle",) not in precompile._started
