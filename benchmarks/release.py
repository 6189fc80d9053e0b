"""The proofs, beside a checkout of the release. Targets: at most 1.15 times its time and memory.

Run: python -m benchmarks.release CHECKOUT. The two take turns, each time in a new process.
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

# It runs in either checkout, on that one's own benchmarks.
SCRIPT = """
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


def _measure(checkout: Path, suite: str, order: str) -> list[float]:
    environment = {**os.environ, "PYTHONPATH": str(checkout), "NNCP_SHARED": str(suites.SHARED)}
    command = [sys.executable, "-c", SCRIPT, suite, order]
    return list(map(float, subprocess.check_output(command, cwd=checkout, env=environment).split()))


def compare(release: Path) -> None:
    """Print the median seconds and peak memory of both."""
    checkouts = Path(__file__).resolve().parents[1], release.resolve()
    for suite, order in (("exact", "dag"), ("paper", "dag"), ("paper", "sequence")):
        turns = [[_measure(each, suite, order) for each in checkouts] for _ in range(TURNS)]
        line = f"{suite}, {order:<9}"
        for index, unit in enumerate(("s", "MiB")):
            ours, theirs = (median(turn[side][index] for turn in turns) for side in range(2))
            line += f"{ours:8.3g} against {theirs:.3g} {unit} ({ours / theirs:.2f})"
        print(line, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    compare(parser.parse_args().checkout)
