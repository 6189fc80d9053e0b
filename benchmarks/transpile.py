"""Whole `transpile` at level 2 on FakeFez, with the default router and with this one.

It takes every file in the qasm folder that uses 5 to 30 qubits.

Run: python -m benchmarks.transpile [circuit ...]
"""

from __future__ import annotations

import argparse
import math
import time
import warnings
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from qiskit import QuantumCircuit, transpile
from qiskit.providers import BackendV2
from qiskit_ibm_runtime.fake_provider import FakeFez

from benchmarks import suites
from qiskit_nncp import UnprovenWarning

WIDTHS = range(5, 31)


class Quality(NamedTuple):
    """What a transpiled circuit costs. `log_success` is a logarithm, so it cannot underflow."""

    gates: int
    depth: int
    log_success: float
    seconds: float


def folder() -> Path:
    """The folder of OpenQASM files."""
    if not suites.SHARED.is_dir():
        raise SystemExit(suites.MISSING)
    return suites.SHARED / "qasm"


def load(name: str) -> QuantumCircuit:
    """Read a circuit, without the idle qubits that pad many of the files, and measure it."""
    padded = QuantumCircuit.from_qasm_file(str(folder() / f"{name}.qasm"))
    gates = [item for item in padded.data if item.name not in ("measure", "barrier")]
    used = {qubit for item in gates for qubit in item.qubits}
    circuit = QuantumCircuit([qubit for qubit in padded.qubits if qubit in used])
    for item in gates:
        circuit.append(item)
    circuit.measure_all()
    return circuit


def measure(circuit: QuantumCircuit, backend: BackendV2, router: str | None, seed: int) -> Quality:
    """Transpile, and estimate success as the product of every instruction's fidelity."""
    start = time.perf_counter()
    routed = transpile(
        circuit, backend, optimization_level=2, routing_method=router, seed_transpiler=seed
    )
    seconds = time.perf_counter() - start
    log_success = 0.0
    for item in routed.data:
        if item.name != "barrier":
            qubits = tuple(routed.find_bit(qubit).index for qubit in item.qubits)
            error = backend.target[item.name][qubits].error or 0.0
            log_success += math.log1p(-error) if error < 1 else -math.inf
    depth = routed.depth(lambda item: item.name == "cz")
    return Quality(routed.count_ops().get("cz", 0), depth, log_success, seconds)


def main() -> None:
    """Print one row for each circuit, and the geometric means of ours over the default."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("circuits", nargs="*", help="names in the qasm folder; by default all")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UnprovenWarning)
    backend = FakeFez()
    print("Each pair of columns is the default router, then nncp.")
    print(f"{'circuit':<22}{'qubits':>7}{'2q gates':>14}{'2q depth':>14}{'success':>18}{'s':>14}")
    results = []
    for name in arguments.circuits or sorted(path.stem for path in folder().glob("*.qasm")):
        circuit = load(name)
        if circuit.num_qubits not in WIDTHS:
            continue
        default, ours = (measure(circuit, backend, r, arguments.seed) for r in (None, "nncp"))
        if not default.gates or not ours.gates:
            print(f"{name:<22}skipped: its gates all cancel")
            continue
        results.append((default, ours))
        print(
            f"{name:<22}{circuit.num_qubits:>7}{default.gates:>7}{ours.gates:>7}"
            f"{default.depth:>7}{ours.depth:>7}"
            f"{math.exp(default.log_success):>9.3g}{math.exp(ours.log_success):>9.3g}"
            f"{default.seconds:>7.2f}{ours.seconds:>7.2f}",
            flush=True,
        )
    if results:
        summarise(results)


def summarise(results: list[tuple[Quality, Quality]]) -> None:
    """Print the geometric means. A circuit that cannot succeed has no ratio of successes."""
    print(f"Geometric means of nncp / default, over {len(results)} circuits:")
    print(f"  two-qubit gates {geometric_mean(b.gates / a.gates for a, b in results):.3f}")
    print(f"  two-qubit depth {geometric_mean(b.depth / a.depth for a, b in results):.3f}")
    gains = [b.log_success - a.log_success for a, b in results]
    if finite := [gain for gain in gains if math.isfinite(gain)]:
        mean = math.exp(sum(finite) / len(finite))
        print(f"  estimated success {mean:.3f}, over the {len(finite)} where neither is zero")


if __name__ == "__main__":
    main()
