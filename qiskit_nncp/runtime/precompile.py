"""Precompiling: other processes fill the disk cache with the engines that this one will need.

Nothing depends on them. A kernel that none has begun is compiled by whoever needs it. They are
processes because numba compiles in one thread at a time, and new ones because forking is not safe.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import subprocess
import sys
import threading
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from qiskit_nncp.runtime.budget import default_threads
from qiskit_nncp.runtime.numba_versions import allows_private_compiler

BEAM, THE_REST = (
    ("beam", "annealing"),
    ("search", "layout", "embedding", "wavefront", "sequence", "returning"),
)
"""Two shares of the warm-ups, about equally long, and each in the order of need."""

# Its input is a pipe that nothing is written to, so it ends with its parent, however that ends.
# After its first warm-up the parent can run, and should not have to share the cores evenly.
_CHILD = """
import sys
share, sys.path[:] = sys.argv[1].split(), sys.argv[2:]
import gc, os, threading
gc.disable()
threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
from qiskit_nncp.engines.warmup import WARMUPS
for name in share:
    WARMUPS[name]()
    if name == share[0] and hasattr(os, "nice"):
        os.nice(6)
os._exit(0)
"""

_started: set[tuple[str, ...]] = set()


def precompile_in_background(share: tuple[str, ...]) -> None:
    """Start a process on a share, once, if there is a core to spare."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")  # Else it is embedded.
    if share in _started or default_threads() < 2 or not is_python:
        return
    _started.add(share)
    with contextlib.suppress(OSError, RuntimeError):  # No more processes or threads are allowed.
        child = subprocess.Popen(
            [sys.executable, "-c", _CHILD, " ".join(share), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
        atexit.register(_end, child, os.getpid())
        threading.Thread(target=child.wait, daemon=True).start()  # Leaves no zombie.


def start_early() -> None:
    """Precompile everything if the cache is plainly empty. This does not wait to import numba."""
    package, chosen = Path(__file__).parents[1], os.environ.get("NUMBA_CACHE_DIR")
    folder, pattern = (Path(chosen), "*/*.nbi") if chosen else (package, "engines/*/*/*.nbi")
    with contextlib.suppress(OSError, PackageNotFoundError):
        if not allows_private_compiler(version("numba")):
            return  # numba's own cache has no lock, so each process would compile everything.
        folder.mkdir(parents=True, exist_ok=True)
        is_empty = os.access(folder, os.W_OK) and not any(folder.glob(pattern))
        if is_empty and os.environ.get("NUMBA_DISABLE_JIT", "0") == "0":
            precompile_in_background(BEAM)
            precompile_in_background(THE_REST)


def _end(child: subprocess.Popen, parent: int) -> None:
    if os.getpid() != parent:  # A fork of the parent, which would wait for ever.
        return
    child.kill()
    child.wait()
    if child.stdin:
        child.stdin.close()
