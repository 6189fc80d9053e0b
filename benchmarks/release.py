"""Time and peak memory, beside a checkout of a release.

Run: python -m benchmarks.release CHECKOUT [PART ...]. The two take turns, each time in a new
process.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from pathlib import Path
from statistics import median

from benchmarks import suites

TURNS = 5

# Each script runs in either checkout, on that one's own benchmarks, and prints seconds and MiB.
PROOFS = """
import sys
from benchmarks import harness, suites, symmetric
harness.warm_up()
suite, order = sys.argv[1:]
rows = [row for row in suites.rows(suite) if order == "dag" or row["published"]]
run = harness.ours if order == "dag" else symmetric.prove
for _ in range(2):
    seconds = [run(suites.gates(row["circuit"]), suites.edges(row["device"]))[1] for row in rows]
print(sum(seconds), harness.peak_mebibytes())
"""
STARS = """
import sys, time
from benchmarks import harness, symmetric
device, count = sys.argv[1:]
edges = harness.named_edges(device)
symmetric.prove(harness.random_gates(len(edges) + 1, 500), edges)  # This loads the kernels.
gates = harness.random_gates(len(edges) + 1, int(count))
start = time.process_time()
symmetric.prove(gates, edges)  # This solves three times.
print((time.process_time() - start) / 3, harness.peak_mebibytes())
"""


def proofs(release: Path, turns: int) -> None:
    """The suites of proofs. Targets: at most 1.15 times the release's time and memory."""
    for suite, order in (("exact", "dag"), ("paper", "dag"), ("paper", "sequence")):
        _compare(release, turns, PROOFS, suite, order)


def stars(release: Path, turns: int) -> None:
    """Random gates in sequence on a star. Targets: at most the release's CPU time and memory."""
    for count in (2000, 10_000, 100_000):
        _compare(release, turns, STARS, "star:100", str(count))


def _compare(release: Path, turns: int, script: str, *arguments: str) -> None:
    """Print the median seconds and peak memory of a script, here and in the release."""
    checkouts = Path(__file__).resolve().parents[1], release.resolve()
    runs = [[_measure(each, script, *arguments) for each in checkouts] for _ in range(turns)]
    line = f"{', '.join(arguments):<16}"
    for index, unit in enumerate(("s", "MiB")):
        ours, theirs = (median(run[side][index] for run in runs) for side in range(2))
        line += f"{ours:8.3g} against {theirs:.3g} {unit} ({ours / theirs:.2f})"
    print(line, flush=True)


def _measure(checkout: Path, script: str, *arguments: str) -> list[float]:
    environment = {**os.environ, "PYTHONPATH": str(checkout), "NNCP_SHARED": str(suites.SHARED)}
    command = [sys.executable, "-c", script, *arguments]
    return list(map(float, subprocess.check_output(command, cwd=checkout, env=environment).split()))


def main() -> None:
    """Run the parts that the command line names, or all of them."""
    by_name = {part.__name__: part for part in (proofs, stars)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(by_name)}")
    parser.add_argument("--turns", type=int, default=TURNS, help="the runs of each checkout")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts).difference(by_name):
        parser.error(f"no part is called {', '.join(sorted(unknown))}")
    for name in arguments.parts or by_name:
        print(f"\n== {name}: {by_name[name].__doc__}", flush=True)
        by_name[name](arguments.checkout, arguments.turns)


if __name__ == "__main__":
    main()
