"""The compile cache, tried in new processes on a small kernel made by the package's wrapper."""

import json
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

LATER = "import numba; numba.__version__ = '9.0.0'\n"
WAVEFRONT = """
from qiskit_nncp.engines.warmup import Wavefront, _instance, finish
route = repr(finish(Wavefront(_instance(), "sequence").solve(2**24)))
"""
REPORT = """
import json, sys
from qiskit_nncp.runtime.jit import KERNELS
modules = [name.split(".")[2] for name in sys.modules if name.startswith("qiskit_nncp.runtime.")]
print(json.dumps([route, sum(len(kernel.signatures) for kernel in KERNELS), modules]))
"""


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


def test_the_public_cache_is_replaced_when_damaged_or_stale(folder):
    assert outcome(start(folder, NNCP_PUBLIC_COMPILER="1")) == (42, 0)
    (index,) = folder.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert outcome(start(folder, NNCP_PUBLIC_COMPILER="1")) == (42, 0)
    assert index.stat().st_size > 40
    (folder / "addend.py").write_text(ADDEND.format(3))
    assert outcome(start(folder, NNCP_PUBLIC_COMPILER="1")) == (43, 0)


def test_a_later_numba_runs_real_kernels_without_its_private_parts(tmp_path):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", LATER + WAVEFRONT + REPORT]
    route, compiled, modules = json.loads(subprocess.check_output(command, env=variables))
    exec(WAVEFRONT, here := {})
    assert route == here["route"] and compiled > 0
    assert "public_jit" in modules
    assert not {"private_jit", "sealed_cache", "compiler"} & set(modules)


def test_the_public_compiler_widens_integers_and_does_without_options_that_numba_refuses(folder):
    # Without the widening, the sum of an unsigned and a signed integer would be a float.
    (folder / "total.py").write_text(TOTAL.replace("addend(0)", "addend(np.uint64(0))"))
    (folder / "amount.py").write_text("AMOUNT = 2**60 + 1")
    refused = "import qiskit_nncp.runtime.public_jit as ours; ours._FASTER_OPTIONS['_gone'] = 0"
    assert outcome(start(folder, LATER + refused)) == (2**60 + 43, 0)


def test_a_fault_in_the_private_compiler_raises_and_names_the_public_one(folder):
    broken = "import qiskit_nncp.runtime.compiler.linking as ours; ours.llvm = None"
    process = start(folder, broken)
    errors = process.communicate()[1]
    assert process.returncode == 1
    assert "total could not be compiled" in errors and "NNCP_PUBLIC_COMPILER=1" in errors


def test_bounds_are_checked_on_request(folder):
    (folder / "total.py").write_text(TOTAL.replace("values[0]", "values[1]"))
    assert "IndexError" in start(folder, NUMBA_BOUNDSCHECK="1").communicate()[1]


def test_no_writable_folder_is_needed(folder):
    # A file in place of each cache folder stops root too, which permissions would not.
    (blocked := folder / "__pycache__").write_text("")
    process = start(folder, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert outcome(process) == (42, 1)
    assert not list(folder.rglob("*.nbc"))
