"""Each lower bound alone against exhaustive search, on random small cases. Target: none false.

Run: python -m benchmarks.soundness [--cases N] [--first-seed S] [bound ...]
"""

from __future__ import annotations

import argparse
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from qiskit_nncp.runtime.budget import default_threads
from tests.engines.soundness import CHECKS, run_checks

BATCH = 250


def main() -> int:
    """Print the counts for each bound, and return 1 if any bound was above an optimum."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bounds", nargs="*", help=f"any of {', '.join(CHECKS)}; by default all")
    parser.add_argument("--cases", type=int, default=2000, help="for each bound")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--processes", type=int, default=default_threads())
    arguments = parser.parse_args()
    names, began = arguments.bounds or list(CHECKS), time.perf_counter()
    if unknown := set(names).difference(CHECKS):
        parser.error(f"no such bound: {', '.join(sorted(unknown))}")
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.cases)
    batches = [seeds[start : start + BATCH] for start in range(0, len(seeds), BATCH)]
    counts: Counter[tuple[str, str]] = Counter()
    with ProcessPoolExecutor(arguments.processes) as pool:
        for more, false in pool.map(partial(run_checks, names), batches):
            counts += more
            for name, seed in false:
                counts[name, "false"] += 1
                print(f"The {name} bound is false for seed {seed}.", flush=True)
    columns = ("cases", "positive", "tight", "false")
    print(f"{'bound':<16}" + "".join(f"{column:>10}" for column in columns))
    for name in names:
        print(f"{name:<16}" + "".join(f"{counts[name, column]:>10,}" for column in columns))
    print(f"{time.perf_counter() - began:.0f} s with {arguments.processes} processes")
    return int(any(counts[name, "false"] for name in names))


if __name__ == "__main__":
    sys.exit(main())
