"""How much of a route the lower bound explains, where there is no proof; and two easy proofs.

Run: python -m benchmarks.bounds [part ...]. `benchmarks.hardware` has the bound for nncp_gates.
"""

from __future__ import annotations

import random
from collections.abc import Iterable
from statistics import geometric_mean

from benchmarks import suites
from benchmarks.harness import Pairs, in_new_process, named_edges, random_gates, run_parts, timed
from qiskit_nncp import solve


def _layers(qubits: int, depth: int, seed: int) -> Pairs:
    rng = random.Random(seed)
    orders = [rng.sample(range(qubits), qubits) for _ in range(depth)]
    return [pair for order in orders for pair in zip(order[::2], order[1::2], strict=False)]


def _report(cases: Iterable[tuple[str, Pairs, Pairs]]) -> None:
    ratios = []
    for name, gates, edges in cases:
        solution = solve(gates, edges)
        ratios.append(solution.lower_bound / solution.cost if solution.cost else 1)
        print(
            f"{name:<32}{solution.lower_bound:>5} of{solution.cost:>5}{ratios[-1]:6.2f}", flush=True
        )
    mean = geometric_mean(ratios) if min(ratios) else 0
    print(f"The bound is {mean:.3f} of the route, and at least {min(ratios):.3f}")


def wide() -> None:
    """The wide suite. Target: 0.40 of the route, and 0.10 on every row."""
    _report(
        (
            f"{row['circuit']}, {row['device']}",
            suites.gates(row["circuit"]),
            suites.edges(row["device"]),
        )
        for row in suites.rows("wide")
    )


def shallow() -> None:
    """Layers of random pairs, from a seed that played no part in tuning. Target: 0.10 on each."""
    devices = {name: named_edges(name) for name in ("heavy-hex:7", "grid:10x12")}
    devices["heavyhex156"] = suites.edges("heavyhex156")
    _report(
        (f"{qubits} x {depth} layers, {name}", _layers(qubits, depth, 2026), edges)
        for name, edges in devices.items()
        for qubits, depth in ((36, 3), (50, 3), (44, 4), (50, 5), (40, 8))
    )


def islands() -> None:
    """Forty separate lines of 4 qubits with five gates each, pinned. Target: proven."""
    edges = [(4 * i + x, 4 * i + x + 1) for i in range(40) for x in range(3)]
    gates = [(4 * i + a, 4 * i + b) for i in range(40) for a, b in random_gates(4, 5, i)]
    solution, seconds = timed(solve, gates, edges, initial_layout=range(160))
    print(f"{solution} in {seconds:.2f} s")


def long() -> None:
    """Random gates on a line of 4. Target: proven, in time and memory linear in the gates."""
    for count in (50_000, 200_000, 800_000):
        (text, seconds), peak = in_new_process(_on_a_line, count)
        print(f"{count:>7} gates: {text} in {seconds:.1f} s and {peak} MiB", flush=True)


def _on_a_line(count: int, threads: int) -> tuple[str, float]:
    solution, seconds = timed(solve, random_gates(4, count), named_edges("line:4"), threads=threads)
    return repr(solution), seconds


if __name__ == "__main__":
    run_parts(__doc__, wide, shallow, islands, long)
