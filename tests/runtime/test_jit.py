"""The compile cache, tried in new processes on a small kernel made by the package's wrapper."""

import os
import subprocess
import sys

import pytest

ADDEND = """
from qiskit_nncp.runtime.jit import helper

@helper
def addend(index: int) -> int:
    return index + {}
"""
TOTAL = """
import numpy as np
from addend import addend
from qiskit_nncp.runtime.jit import kernel

@kernel
def total(values: np.ndarray) -> int:
    return values[0] + addend(0)
"""
RUN = "import numpy, total; print(total.total(numpy.array([40])))"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "addend.py").write_text(ADDEND.format(2))
    (tmp_path / "total.py").write_text(TOTAL)
    return tmp_path


def start(folder, **variables):
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    return subprocess.Popen(
        [sys.executable, "-B", "-c", RUN],
        cwd=folder,
        env={**environment, **variables},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def outcome(process):
    """The number printed, and how often the process said that it was compiling."""
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    return int(output), errors.count("compiling")


def test_processes_may_compile_at_once_and_later_ones_load(folder):
    assert [outcome(p)[0] for p in [start(folder), start(folder)]] == [42, 42]
    assert outcome(start(folder)) == (42, 0)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_replaced(folder, suffix):
    assert outcome(start(folder)) == (42, 1)
    (path,) = folder.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:40])
    assert outcome(start(folder)) == (42, 1)
    assert outcome(start(folder)) == (42, 0)


def test_a_flipped_bit_in_the_machine_code_is_noticed(folder):
    outcome(start(folder))
    (path,) = folder.rglob("*.nbc")
    content = bytearray(path.read_bytes())
    content[len(content) // 8] ^= 1
    path.write_bytes(content)
    assert outcome(start(folder)) == (42, 1)


def test_a_changed_helper_is_compiled_again(folder):
    outcome(start(folder))
    (folder / "addend.py").write_text(ADDEND.format(3))
    assert outcome(start(folder)) == (43, 1)


def test_no_writable_folder_is_needed(folder):
    # A file in place of each cache folder stops root too, which permissions would not.
    (blocked := folder / "__pycache__").write_text("")
    process = start(folder, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert outcome(process) == (42, 1)
    assert not list(folder.rglob("*.nbc"))
