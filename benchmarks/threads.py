"""One thread against several, on circuits that are not proven."""

from __future__ import annotations

from statistics import geometric_mean

from benchmarks.harness import named_edges, random_gates, run_parts, timed
from qiskit_nncp import solve
from qiskit_nncp.runtime.budget import default_threads

CASES = (
    (16, 200, "grid:4x5", "swaps"),
    (24, 300, "heavy-hex:5", "swaps"),
    (40, 120, "heavy-hex:7", "swaps"),
    (60, 600, "grid:8x8", "swaps"),
    (20, 200, "heavy-hex:5", "gates"),
    (30, 300, "grid:6x6", "depth"),
)


def threads() -> None:
    """`solve` at the default effort. Target: two threads are 1.7 times as fast as one."""
    counts = sorted({1, 2, default_threads()})
    gains: dict[int, list[float]] = {count: [] for count in counts[1:]}
    for qubits, length, device, objective in CASES:
        gates, edges = random_gates(qubits, length, 2026), named_edges(device)
        solve(gates, edges, objective=objective, effort=0.1)  # Fills the device's caches.
        runs = {n: timed(solve, gates, edges, objective=objective, threads=n) for n in counts}
        alone, seconds = runs[1]
        line = f"{qubits:>3} x {length:<4}{device:<13}{objective:<6}{seconds:6.2f} s on one"
        for count, found in gains.items():
            if runs[count][0] != alone:
                raise SystemExit(f"{count} threads give another route than one.")
            found.append(seconds / runs[count][1])
            line += f", {found[-1]:.2f} times as fast on {count}"
        print(line, flush=True)
    for count, found in gains.items():
        print(f"{count} threads: {geometric_mean(found):.2f} times, and at least {min(found):.2f}")


if __name__ == "__main__":
    run_parts(__doc__, threads)
