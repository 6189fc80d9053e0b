"""``nncp warm-up`` leaves nothing to compile."""

import os
import random
import subprocess
import sys
from pathlib import Path

import qiskit_nncp
from qiskit_nncp import solve
from qiskit_nncp.cli import main
from qiskit_nncp.engines.warmup import WARMUPS
from qiskit_nncp.runtime import jit, precompile


def our_kernels():
    return [kernel for kernel in jit.KERNELS if kernel.__module__.startswith("qiskit_nncp.")]


def test_every_kernel_is_compiled_the_short_way_and_for_all_later_calls(capsys):
    assert main(["warm-up"]) == 0
    assert "The solvers are ready" in capsys.readouterr().out
    sources = Path(qiskit_nncp.__file__).parent.rglob("*.py")
    assert len(our_kernels()) == sum(path.read_bytes().count(b"\n@kernel") for path in sources)
    for kernel in our_kernels():
        names = {result.library.name for result in kernel.overloads.values()}
        # If not, see engines/warmup.py and runtime/numba_versions.py.
        assert names == {f"{kernel.__name__}, the short way"}

    signatures = [kernel.signatures for kernel in our_kernels()]
    rng = random.Random(0)
    gates = [(*rng.sample(range(6), 2), rng.choice(["cx", "rzz"])) for _ in range(25)]
    ring = [(x, (x + 1) % 7) for x in range(7)]
    for options in (
        {"method": "search"},
        {"method": "wavefront", "initial_layout": range(6)},
        {"method": "wavefront", "order": "sequence"},
        {"objective": "gates"},
        {"objective": "depth"},
    ):
        solve(gates, ring, effort=0.03, **options)
    assert [kernel.signatures for kernel in our_kernels()] == signatures


def test_the_shares_cover_every_warm_up():
    assert sorted(precompile.BEAM + precompile.THE_REST) == sorted(WARMUPS)


def test_a_terminal_gets_a_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    main(["warm-up"])
    assert f"#] {len(WARMUPS)}/{len(WARMUPS)}" in capsys.readouterr().err


def test_it_fails_where_nothing_can_be_kept():
    command = [sys.executable, "-m", "qiskit_nncp", "warm-up"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 1
    assert "NUMBA_CACHE_DIR" in result.stderr
