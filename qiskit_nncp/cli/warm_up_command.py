"""``nncp warm-up``: compile every solver now, so that no later run has to."""

from __future__ import annotations

import argparse
import time

from qiskit_nncp.cli.live import bar
from qiskit_nncp.cli.status import Exit, complain
from qiskit_nncp.engines.warmup import WARMUPS
from qiskit_nncp.runtime.jit import cache_folder
from qiskit_nncp.runtime.live_line import LiveLine


def run(arguments: argparse.Namespace) -> Exit:
    """Run the command. What is in the cache already is only loaded."""
    if (folder := cache_folder()) is None:
        complain(
            "error: Compiled solvers cannot be kept, as no cache folder is writable or "
            "NUMBA_DISABLE_JIT is set. Set NUMBA_CACHE_DIR to a writable folder."
        )
        return Exit.FAILURE
    began, done = time.monotonic(), 0
    with LiveLine(lambda seconds: f"{bar(done, len(WARMUPS))}  {seconds:.0f} s") as line:
        for warm_up in WARMUPS.values():
            warm_up()
            done += 1
            line.redraw()
    print(f"The solvers are ready after {time.monotonic() - began:.1f} s, and kept under {folder}")
    return Exit.OK
