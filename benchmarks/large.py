"""Circuits too large to prove, through `NNCPSwap`, beside SABRE at level 3 (median of 5 seeds)."""

from __future__ import annotations

import random
from pathlib import Path
from statistics import geometric_mean

from matplotlib.figure import Figure

from benchmarks import suites
from benchmarks.harness import (
    Pairs,
    in_new_process,
    named_edges,
    ours,
    random_gates,
    run_parts,
    sabre,
    timed,
)
from qiskit_nncp import solve
from qiskit_nncp.circuits import random_class_i, random_class_ii, read_circuit, two_qubit_gates

EFFORTS = (0.1, 1, 10)
PLOT = Path(__file__).resolve().parents[1] / "docs" / "wide.png"


def wide() -> None:
    """The wide suite at three efforts. Targets: 0.80 of SABRE at effort 1, and 0.77 at 10."""
    print(f"{'':<26}{'SABRE':>6}" + "".join(f"{f'effort {e}: bound, s':>26}" for e in EFFORTS))
    names, results = [], {effort: [] for effort in EFFORTS}
    for row in suites.rows("wide"):
        gates, edges = suites.gates(row["circuit"]), suites.edges(row["device"])
        names.append(f"{row['circuit']}, {row['device']}")
        peer, _ = sabre(gates, edges)
        line = f"{names[-1]:<26}{peer:>6}"
        for effort in EFFORTS:
            solution, seconds = ours(gates, edges, effort=effort)
            results[effort].append(
                (solution.num_swaps / peer, solution.lower_bound / peer, seconds)
            )
            line += f"{solution.num_swaps:>12}{solution.lower_bound:>7}{seconds:>7.2f}"
        print(line, flush=True)
    for effort, rows in results.items():
        ratios, bounds, seconds = zip(*rows, strict=True)
        print(
            f"effort {effort}: {geometric_mean(ratios):.3f} of SABRE, worst {max(ratios):.3f}; "
            f"lower bound {geometric_mean(bounds) / geometric_mean(ratios):.2f} of the route; "
            f"{geometric_mean(seconds):.2f} s"
        )
    _draw(names, results[1])


def _draw(names: list[str], results: list[tuple[float, float, float]]) -> None:
    ratios, bounds, _, labels = zip(
        *sorted(
            ((*result, name) for result, name in zip(results, names, strict=True)), reverse=True
        ),
        strict=True,
    )
    figure = Figure(figsize=(7, 6), layout="constrained")
    axes = figure.subplots()
    axes.barh(labels, ratios, color="#9ecae1", label="nncp, effort 1")
    axes.barh(labels, bounds, color="#2171b5", label="proven lower bound")
    axes.axvline(1, color="black", label="SABRE, level 3")
    axes.set(xlabel="SWAPs, as a fraction of SABRE's", ymargin=0.01)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(PLOT, dpi=90)


def unseen() -> None:
    """Random circuits, from seeds that played no part in tuning. Target: 0.88 of SABRE."""
    seed = 2026
    cases = [
        ("random 24 x 600", random_gates(24, 600, seed), "star:24"),
        ("random 60 x 600", random_gates(60, 600, seed), "grid:8x8"),
        ("random 100 x 1000", random_gates(100, 1000, seed), "heavy-hex:7"),
    ]
    for qubits in (20, 60, 100):
        first = two_qubit_gates(random_class_i(qubits, 4 * qubits, seed))
        second = two_qubit_gates(random_class_ii(qubits, qubits, seed))
        for device in (f"star:{qubits}", f"biclique:2x{qubits - 2}"):
            cases += [("class I", first, device), ("class II", second, device)]
    ratios = []
    for name, gates, device in cases:
        peer, _ = sabre(gates, named_edges(device))
        solution, seconds = ours(gates, named_edges(device))
        ratios.append(solution.num_swaps / peer)
        print(
            f"{name:<19}{device:<15}SABRE{peer:>6}  nncp{solution.num_swaps:>6}"
            f"  bound{solution.lower_bound:>5}{ratios[-1]:7.3f}{seconds:7.2f} s",
            flush=True,
        )
    print(f"Geometric mean {geometric_mean(ratios):.3f}, worst {max(ratios):.3f}")


def no_swaps() -> None:
    """Circuits built to need no SWAP: QUEKO files, and random parts of a device, renumbered."""
    cases = []
    for path in sorted((suites.SHARED / "qasm").glob("*QBT*.qasm")):
        edges = _staggered_grid(9, 6) if path.name.startswith("54") else _two_octagons()
        cases.append((two_qubit_gates(read_circuit(path)), edges))
    rng = random.Random(2026)
    for edges in (_staggered_grid(9, 6), named_edges("grid:6x9"), suites.edges("heavyhex27")):
        for density in (0.3, 0.5, 0.6, 0.7, 0.8, 0.9) * 3:
            name = rng.sample(range(size := max(map(max, edges)) + 1), size)
            kept = [(name[x], name[y]) for x, y in edges if rng.random() < density]
            cases.append((rng.choices(kept, k=400), edges))
    runs = [ours(gates, edges) for gates, edges in cases]
    print(
        f"{sum(solution.num_swaps == 0 for solution, _ in runs)} of {len(runs)} get no SWAP, "
        f"in {max(seconds for _, seconds in runs):.2f} s at most"
    )


def _staggered_grid(rows: int, columns: int) -> Pairs:
    """The square lattice turned by 45 degrees, as on Google's Sycamore."""
    return [
        (row * columns + column, (row + 1) * columns + below)
        for row in range(rows - 1)
        for column in range(columns)
        for below in (column, column + (-1) ** row)
        if 0 <= below < columns
    ]


def _two_octagons() -> Pairs:
    """Rigetti's Aspen-4."""
    rings = [(start + i, start + (i + 1) % 8) for start in (0, 8) for i in range(8)]
    return [*rings, (1, 14), (2, 13)]


def scale() -> None:
    """100 qubits on heavy-hex. Target at 10,000 gates: 3 times SABRE's time plus 2 s, 1 GiB."""
    edges = suites.edges("heavyhex156")
    for count in (1000, 10_000):
        gates = random_gates(100, count, 2026)
        peer, peer_seconds = sabre(gates, edges)
        (solution, seconds), peak = in_new_process(ours, gates, edges)
        print(
            f"{count:>7} gates: SABRE {peer:>7} SWAPs {peer_seconds:6.1f} s;"
            f" nncp {solution.num_swaps:>7} SWAPs {seconds:6.1f} s {peak:>5} MiB",
            flush=True,
        )
    # The pass spends most of that time in running SABRE, which `solve` does not do.
    for count in (10_000, 100_000):
        (swaps, seconds), peak = in_new_process(_solve, random_gates(100, count, 2026), edges)
        print(f"{count:>7} gates: solve {swaps:>7} SWAPs {seconds:6.1f} s {peak:>5} MiB")


def _solve(gates: Pairs, edges: Pairs, threads: int) -> tuple[int, float]:
    solution, seconds = timed(solve, gates, edges, threads=threads)
    return solution.num_swaps, seconds


if __name__ == "__main__":
    run_parts(__doc__, wide, unseen, no_swaps, scale)
