"""Start-up, and how well the limits are kept.

With --release CHECKOUT, only the first run is measured, beside that of a checkout of the release.
"""

from __future__ import annotations

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from statistics import median

from benchmarks import suites
from benchmarks.harness import in_new_process, named_edges, ours, random_gates, run_parts, timed
from qiskit_nncp import Interrupted, solve

CHECKOUT = Path(__file__).parents[1]

TRANSPILE = """
import sys, time
from qiskit import transpile
from qiskit.circuit.library import quantum_volume
from qiskit.transpiler import CouplingMap
circuit, device = quantum_volume(int(sys.argv[2]), seed=1), CouplingMap.from_heavy_hex(3)
start = time.perf_counter()
transpile(circuit, coupling_map=device, routing_method=sys.argv[1], seed_transpiler=0)
print(time.perf_counter() - start)
"""

FIRST_TRANSPILE = """
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap
circuit, line = QuantumCircuit.from_qasm_file("examples/ansatz.qasm"), CouplingMap.from_line(6)
transpile(circuit, coupling_map=line, routing_method="nncp_gates", seed_transpiler=0)
"""

PLUGIN = """
import time, qiskit.transpiler.preset_passmanagers
start = time.perf_counter()
import qiskit_nncp.transpiler.plugins
print(time.perf_counter() - start)
"""


def first_run(release: Path | None = None) -> None:
    """Empty cache, median of 3. Targets: 0.4 of the release's time, and 8 s for the transpile."""
    compare = ["-m", "qiskit_nncp", "compare", "examples/ansatz.qasm", "--device", "line:6"]
    compare.append("--require-optimal")
    runs = {
        "nncp compare": (CHECKOUT, compare),
        "the same, as released": (release, compare),
        "transpile with nncp_gates": (CHECKOUT, ["-c", FIRST_TRANSPILE]),
        "nncp warm-up": (CHECKOUT, ["-m", "qiskit_nncp", "warm-up"]),
    }
    first = {}
    for name, (checkout, arguments) in runs.items():
        if checkout:
            both = [_first_and_later(checkout, arguments) for _ in range(3)]
            first[name], later = map(median, zip(*both, strict=True))
            print(f"{name:<28}first {first[name]:5.1f} s, later {later:4.1f} s", flush=True)
    if release:
        print(f"over the release: {first['nncp compare'] / first['the same, as released']:.2f}")


def _first_and_later(checkout: Path, arguments: list[str]) -> list[float]:
    with tempfile.TemporaryDirectory() as cache:
        return [_process_seconds(checkout, cache, arguments) for _ in range(2)]


def _process_seconds(checkout: Path, cache: str, arguments: list[str]) -> float:
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout.resolve())}
    command = [sys.executable, *arguments]
    options = {"cwd": checkout, "env": environment, "capture_output": True, "check": True}
    return timed(subprocess.run, command, **options)[1]


def startup() -> None:
    """New processes. Targets: 8 s at first, then 1.5 s over SABRE; 20 ms when not used."""
    with tempfile.TemporaryDirectory() as cache:

        def seconds(script: str, *arguments: str) -> float:
            environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
            command = [sys.executable, "-W", "ignore", "-c", script, *arguments]
            return float(subprocess.check_output(command, env=environment))

        print(f"first transpile, 7 qubits{seconds(TRANSPILE, 'nncp', '7'):7.2f} s")
        for width in ("6", "7"):
            runs = [[seconds(TRANSPILE, r, width) for r in ("nncp", "sabre")] for _ in range(5)]
            later, peer = map(median, zip(*runs, strict=True))
            print(f"later, {width} qubits: nncp {later:.2f} s, SABRE {peer:.2f} s")
        print(f"importing the plugin {median(seconds(PLUGIN) for _ in range(5)) * 1000:7.1f} ms")


def _hard_cases() -> dict[str, tuple[list, list]]:
    return {
        "qft_10": (suites.gates("qft_10"), suites.edges("heavyhex27")),
        "qv32": (suites.gates("qv32"), suites.edges("heavyhex156")),
        "100 x 10,000": (random_gates(100, 10_000), suites.edges("heavyhex156")),
        "900 x 2,000": (random_gates(900, 2000), named_edges("grid:30x33")),
    }


def time_limit() -> None:
    """Seconds through `solve` and `NNCPSwap`. Target: the limit, 10% and 0.1 s."""
    for name, (gates, edges) in _hard_cases().items():
        line = f"{name:<14}"
        for limit in (0.1, 1, 5):
            _, seconds = timed(solve, gates, edges, time_limit=limit)
            line += (
                f"   limit {limit}: {seconds:5.2f} {ours(gates, edges, time_limit=limit)[1]:5.2f}"
            )
        print(line, flush=True)


def interrupt() -> None:
    """Seconds from Ctrl-C to the best route so far. Target: 1 s."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job would ignore it.
    for name, (gates, edges) in _hard_cases().items():
        threading.Timer(3, signal.raise_signal, [signal.SIGINT]).start()
        start = time.perf_counter()
        try:
            solve(gates, edges, time_limit=60)
        except Interrupted:
            print(f"{name:<14}{time.perf_counter() - start - 3:6.2f} s")


def memory() -> None:
    """The peak of the whole process in a 15 s search, by max_memory."""
    gates, edges = _hard_cases()["qft_10"]
    for mebibytes in (1, 64, 256):
        options = {"time_limit": 15, "max_memory": mebibytes * 2**20, "method": "search"}
        (solution, _), peak = in_new_process(ours, gates, edges, **options)
        print(f"max_memory {mebibytes:>4} MiB: {peak} MiB, {solution}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--release", type=Path)
    if release := parser.parse_known_args()[0].release:
        first_run(release)
    else:
        run_parts(__doc__, first_run, startup, time_limit, interrupt, memory)
