"""The compile cache, tried in new processes on a small kernel made by the package's wrapper."""

import os
import subprocess
import sys

import pytest

ADDEND = """
from amount import AMOUNT
from qiskit_nncp.runtime.jit import helper

@helper
def addend(index: int) -> int:
    return index + AMOUNT + {}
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
    (tmp_path / "amount.py").write_text("AMOUNT = 0")
    (tmp_path / "total.py").write_text(TOTAL)
    return tmp_path


def start(folder, before="pass", **variables):
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    return subprocess.Popen(
        [sys.executable, "-B", "-c", f"{before}\n{RUN}"],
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


def test_of_processes_that_start_together_one_compiles_and_later_ones_load(folder):
    processes = [start(folder, NUMBA_DEBUG_CACHE="1") for _ in range(2)]
    outputs = [process.communicate()[0] for process in processes]
    assert [output.split()[-1] for output in outputs] == ["42", "42"]
    assert "".join(outputs).count("data saved") == 1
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


def test_a_changed_helper_or_constant_is_compiled_again_but_not_a_changed_date(folder):
    outcome(start(folder))
    (folder / "addend.py").write_text(ADDEND.format(3))
    assert outcome(start(folder)) == (43, 1)
    (folder / "amount.py").write_text("AMOUNT = 1")
    assert outcome(start(folder)) == (44, 1)
    for path in folder.glob("*.py"):
        os.utime(path, (1e9, 1e9))
    assert outcome(start(folder)) == (44, 0)


def test_old_code_behind_a_new_index_is_not_run(folder):
    outcome(start(folder))
    (path,) = folder.rglob("*.nbc")
    old_code = path.read_bytes()
    (folder / "amount.py").write_text("AMOUNT = 1")
    outcome(start(folder))
    path.write_bytes(old_code)
    assert outcome(start(folder)) == (43, 1)


def test_without_the_caches_private_names_the_public_cache_serves(folder):
    # numba has taken its own references by then, so to it the name has only moved.
    moved = "import numba.core.ccallback; del numba.core.caching.FunctionCache"
    assert outcome(start(folder, moved))[0] == 42
    (index,) = folder.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert outcome(start(folder, moved))[0] == 42
    assert index.stat().st_size > 40
    (folder / "addend.py").write_text(ADDEND.format(3))
    assert outcome(start(folder, moved))[0] == 43


@pytest.mark.parametrize(
    "change",
    [
        "import numba.core.typed_passes as passes; del passes.NativeLowering",
        "import qiskit_nncp.runtime.compiler.linking as ours; ours.llvm = None",
    ],
    ids=["on import", "midway"],
)
def test_without_the_compilers_private_names_the_long_way_serves(folder, change):
    process = start(folder, f"{change}; import logging; logging.basicConfig(level='INFO')")
    output, errors = process.communicate()
    assert (output.strip(), errors.count("total is compiled the long way")) == ("42", 1)
    assert outcome(start(folder)) == (42, 0)


def test_bounds_are_checked_on_request(folder):
    (folder / "total.py").write_text(TOTAL.replace("values[0]", "values[1]"))
    assert "IndexError" in start(folder, NUMBA_BOUNDSCHECK="1").communicate()[1]


def test_no_writable_folder_is_needed(folder):
    # A file in place of each cache folder stops root too, which permissions would not.
    (blocked := folder / "__pycache__").write_text("")
    process = start(folder, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert outcome(process) == (42, 1)
    assert not list(folder.rglob("*.nbc"))
