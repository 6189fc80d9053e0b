"""The sequence order on symmetric devices, through `solve`, with the quotient built afresh."""

from __future__ import annotations

from statistics import median

from benchmarks import suites
from benchmarks.harness import Pairs, in_new_process, named_edges, random_gates, run_parts, timed
from qiskit_nncp import solve
from qiskit_nncp.symmetry.automorphisms import automorphisms
from qiskit_nncp.symmetry.quotient import clear_cache


def prove(gates: Pairs, edges: Pairs, threads: int | None = None) -> tuple[int, float]:
    """Return the optimum, and the median seconds of three runs."""
    times = []
    for _ in range(3):
        clear_cache()
        automorphisms.cache_clear()
        solution, seconds = timed(solve, gates, edges, order="sequence", threads=threads)
        if not solution.optimal:
            raise SystemExit(f"Not proven: {solution}")
        times.append(seconds)
    return solution.num_swaps, median(times)


def revlib() -> None:
    """The paper's RevLib rows. Targets: 0.5 s for the 62 that it solved, 0.5 s a 10-qubit ring."""
    total = 0.0
    for row in suites.rows("paper"):
        swaps, seconds = prove(suites.gates(row["circuit"]), suites.edges(row["device"]))
        if swaps != int(row["sequence"]):
            raise SystemExit(f"{swaps} SWAPs differ from {row}")
        if row["published"]:
            total += seconds
        else:
            print(f"{row['circuit']:<20}{row['device']:<8}{swaps:>4} SWAPs {seconds:7.3f} s")
    print(f"The 62 rows: {total:.3f} s")


def large() -> None:
    """Random gates, each in a process of its own; and then ten times as many."""
    for device, qubits, count, target in (
        ("ring:11", 11, 100, "10 s, 1 GiB"),
        ("star:100", 100, 2000, "0.05 s"),
        ("star:1000", 1000, 10_000, "2 s"),
        ("biclique:2x98", 100, 2000, "3 s"),
    ):
        _report(device, random_gates(qubits, count), f"target {target}")
    for device, qubits, count in (("ring:9", 9, 1000), ("star:100", 100, 10_000)):
        for gates in (count, 10 * count):
            _report(device, random_gates(qubits, gates), "")


def _report(device: str, gates: Pairs, note: str) -> None:
    (swaps, seconds), peak = in_new_process(prove, gates, named_edges(device))
    print(f"{device:<14}{len(gates):>7} gates{swaps:>7} SWAPs{seconds:8.3f} s{peak:>6} MiB  {note}")


if __name__ == "__main__":
    run_parts(__doc__, revlib, large)
