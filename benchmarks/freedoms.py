"""Commutation and bridges, through `NNCPSwap`.

Set PEER_PYTHON to a Python that has Q-Synth and pytket, and they are run on the same rows.
"""

from __future__ import annotations

import os
import random
from itertools import combinations
from statistics import geometric_mean

from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from benchmarks import suites
from benchmarks.harness import in_new_process, ours, run_parts, timed
from benchmarks.proofs import PEER_SECONDS, ask_peer, qsynth
from qiskit_nncp import NNCPSwap


def bridges() -> None:
    """The exact suite with bridges. Target: all proven, and none above pytket's."""
    rows, proven, fewer, more, slowest = suites.rows("exact"), 0, 0, 0, 0.0
    for row in rows:
        gates, edges = suites.gates(row["circuit"]), suites.edges(row["device"])
        solution, seconds = ours(gates, edges, bridges=True)
        proven, slowest = proven + solution.optimal, max(slowest, seconds)
        line = f"{row['circuit']:<20}{row['device']:<13}{solution.cost:>3}{seconds:7.2f} s"
        if "PEER_PYTHON" in os.environ:
            peer = sum(ask_peer("tket_peer.py", gates, edges))
            fewer, more = fewer + (solution.cost < peer), more + (solution.cost > peer)
            line += f"   pytket {peer:>3}"
        print(line, flush=True)
    print(f"{proven} of {len(rows)} proven, in {slowest:.2f} s at most.")
    if "PEER_PYTHON" in os.environ:
        print(f"Below pytket's SWAPs plus bridges on {fewer}, and above on {more}.")


def sat() -> None:
    """Q-Synth with both freedoms. Target: never a higher cost, and 30 times faster past 1 s."""
    if "PEER_PYTHON" not in os.environ:
        print("Skipped: set PEER_PYTHON to a Python that has Q-Synth.")
        return
    ratios, higher, unfinished, proven = [], 0, 0, 0
    for row in suites.rows("exact"):
        gates, edges = suites.gates(row["circuit"]), suites.edges(row["device"])
        solution, seconds = ours(gates, edges, bridges=True, order="commuting")
        cost, peer = qsynth(gates, edges, True, True)
        proven, unfinished = proven + solution.optimal, unfinished + (cost is None)
        higher += cost is not None and solution.cost > cost
        ratios += [peer / seconds] * (cost is not None and peer > 1)
        print(
            f"{row['circuit']:<20}{row['device']:<13}{solution.lower_bound:>3} to{solution.cost:>3}"
            f"{seconds:7.2f} s   Q-Synth {cost!s:>5}{peer:7.2f} s",
            flush=True,
        )
    print(
        f"{proven} proven; {higher} cost more than Q-Synth's. {geometric_mean(ratios):.0f} times "
        f"faster on the {len(ratios)} rows that took it 1 to {PEER_SECONDS} s. It did not finish "
        f"{unfinished}."
    )


def _all_pairs(size: int, threads: int | None = None) -> tuple[int, float]:
    pairs = list(combinations(range(size), 2))
    random.Random(size).shuffle(pairs)
    circuit = QuantumCircuit(size)
    for pair in pairs:
        circuit.rzz(0.3, *pair)
    routed, seconds = timed(
        NNCPSwap(CouplingMap.from_line(size), order="commuting", threads=threads), circuit
    )
    return routed.metadata["nncp"]["swaps"], seconds


def networks() -> None:
    """RZZ on all pairs of n qubits, shuffled, on a line. Target: (n - 1)(n - 2) / 2 SWAPs."""
    excess = {size: _all_pairs(size)[0] - (size - 1) * (size - 2) // 2 for size in range(4, 41)}
    print(
        f"For n from 4 to 40, SWAPs beyond that: {min(excess.values())} to {max(excess.values())}"
    )


def scale() -> None:
    """The same layer. Target: 10 s and 1 GiB for 100 qubits, and 15 times that of 32."""
    for size in (32, 100):
        (swaps, seconds), peak = in_new_process(_all_pairs, size)
        print(f"{size * (size - 1) // 2:>5} gates: {swaps:>5} SWAPs {seconds:6.1f} s {peak:>5} MiB")


if __name__ == "__main__":
    run_parts(__doc__, bridges, sat, networks, scale)
