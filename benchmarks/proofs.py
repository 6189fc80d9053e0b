"""Proofs over every gate order, through `NNCPSwap`.

Set PEER_PYTHON to a Python that has Q-Synth, and it is run on the same rows.
"""

from __future__ import annotations

import json
import os
import subprocess
from pathlib import Path
from statistics import geometric_mean

from benchmarks import suites
from benchmarks.harness import Pairs, ours, peak_mebibytes, run_parts

PEER_SECONDS = 30


def ask_peer(script: str, *arguments: object) -> tuple:
    """Run a peer's script in the peers' environment."""
    command = [os.environ["PEER_PYTHON"], "-I", str(Path(__file__).with_name(script))]
    output = subprocess.check_output(
        command, input=json.dumps(arguments), text=True, timeout=PEER_SECONDS + 2
    )
    return tuple(json.loads(output.splitlines()[-1]))


def qsynth(gates: Pairs, edges: Pairs, *freedoms: bool) -> tuple[int | None, float]:
    """Q-Synth's optimum and seconds, or ``None`` if it needs more than the limit."""
    try:
        return ask_peer("qsynth_peer.py", gates, edges, *freedoms)
    except subprocess.TimeoutExpired:
        return None, PEER_SECONDS


def _prove(row: dict[str, str]) -> float:
    solution, seconds = ours(suites.gates(row["circuit"]), suites.edges(row["device"]))
    if not solution.optimal or solution.num_swaps != int(row["dag"]):
        raise SystemExit(f"{solution} differs from {row}")
    return seconds


def exact() -> None:
    """Default options. Targets: 5 s a row, and 100 times faster where Q-Synth needs over 1 s."""
    times, ratios, unfinished = [], [], 0
    for row in suites.rows("exact"):
        times.append(seconds := _prove(row))
        line = f"{row['circuit']:<20}{row['device']:<13}{row['dag']:>3} SWAPs{seconds:8.3f} s"
        if "PEER_PYTHON" in os.environ:
            swaps, peer = qsynth(suites.gates(row["circuit"]), suites.edges(row["device"]))
            line += f"   Q-Synth {'unfinished' if swaps is None else swaps:>10}{peer:7.2f} s"
            unfinished += swaps is None
            ratios += [peer / seconds] * (swaps is not None and peer > 1)
        print(line, flush=True)
    print(f"{len(times)} rows: {sum(times):.2f} s in all, {max(times):.2f} s at most")
    if ratios:
        print(
            f"{geometric_mean(ratios):.0f} times faster than Q-Synth on the {len(ratios)} rows "
            f"that took it 1 to {PEER_SECONDS} s. It did not finish {unfinished}."
        )


def paper() -> None:
    """The paper's rows in DAG order, default options. Target: 5 s a row."""
    times = [_prove(row) for row in suites.rows("paper")]
    print(f"{len(times)} rows: {sum(times):.2f} s in all, {max(times):.2f} s at most")


def frontier() -> None:
    """Rows that had no proof, with time_limit=60. Target: 11 proven, under 2 GiB."""
    proven = 0
    for row in suites.rows("frontier"):
        gates, edges = suites.gates(row["circuit"]), suites.edges(row["device"])
        solution, seconds = ours(gates, edges, time_limit=60)
        proven += solution.optimal
        print(
            f"{row['circuit']:<16}{row['device']:<13}known {row['lower']:>3} to {row['upper']:<4}"
            f"now {solution.lower_bound:>3} to {solution.num_swaps:<4}{seconds:6.2f} s"
            f"  {solution.stop_reason}",
            flush=True,
        )
    print(f"{proven} proven. The process peaked at {peak_mebibytes()} MiB.")


if __name__ == "__main__":
    run_parts(__doc__, exact, paper, frontier)
