"""Rerun the paper's tables, with its figures beside ours: ``python -m benchmarks.paper``.

The columns headed "paper" are quoted from De Meijer, Gijswijt and Sotirov, "Exploiting Symmetries
in Optimal Quantum Circuit Design". They used Julia and Mosek on an i7-8700, and random circuits
of their own, so only the RevLib optima and sizes have to be equal. The command fails if one is not.
"""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from statistics import mean
from time import perf_counter
from typing import Any, NamedTuple

from benchmarks import suites
from qiskit_nncp import solve
from qiskit_nncp.circuits import random_class_i, random_class_ii, two_qubit_gates
from qiskit_nncp.formulations import rspp_prime
from qiskit_nncp.inspection import inspect_instance

Pairs = list[tuple[int, int]]

# The paper's random tables. Each row is the mean of five circuits; "-" marks an unsolved one.
# device, class, qubits, gates drawn, two-qubit gates, optimum, solve s, build s, |S_n(F)|
PUBLISHED_RANDOM = """
star     I    20   40      40   29.6    0.031     0.088     1.2
star     I    20   80      80   65.2    0.056     0.134       1
star     I    30   60      60   52.4    0.106     0.274       1
star     I    30  120     120  101.2    0.243     0.551       1
star     I    40   80      80   72.4    0.282     0.820       1
star     I    40  160     160  144.4    0.631     1.556       1
star     I    50  100     100   91.2    0.569     1.971     5.6
star     I    50  200     200  184.6    1.312     3.336       1
star     I    60  120     120  112.8    1.025     3.349     2.4
star     I    60  240     240  222.4    2.447     6.162       1
star     I    70  140     140  132.0    1.769     6.135       3
star     I    70  280     280  264.6    4.662    14.194       1
star     I    80  160     160  151.0    3.313    10.704     1.4
star     I    80  320     320  304.2    7.775    21.305       1
star     I    90  180     180  172.0    4.809    24.524     2.2
star     I    90  360     360  343.8   14.681    42.293       1
star     I   100  200     200  191.8    9.106    31.802     3.2
star     I   100  400     400  385.0   21.066    85.295       1
star     II   20   20   125.6   35.0    0.119     1.425     1.2
star     II   20   40   365.6   80.8    0.334     0.712       1
star     II   30   30     255   59.6    0.544     1.189     1.4
star     II   30   60   564.6  126.4    1.350     2.940       1
star     II   40   40   302.2   76.6    1.150     2.482    30.6
star     II   40   80   652.4  159.8    3.150     8.081       1
star     II   50   50   441.4  104.6    3.272     7.223     2.6
star     II   50  100   854.8  203.8    8.091    16.474       1
star     II   60   60     471  122.8    5.737    13.121      27
star     II   60  120  1027.4  247.6   16.903    44.061       1
star     II   70   70   589.4  145.2   10.838    26.888       6
star     II   70  140    1223  292.8   31.875   149.451       1
star     II   80   80   722.4  171.6   23.634    97.156    6.28
star     II   80  160  1372.8  333.6   32.600   307.844       1
star     II   90   90     750  184.8   22.312   162.915  2016.6
star     II   90  180  1602.8      -        -         -       1
star     II  100  100   921.2  218.8   36.966   363.073  2021.4
star     II  100  200  1709.6      -        -         -       1
biclique I    20   40      40   20.6    1.588    12.029     1.2
biclique I    20   80      80   43.4    2.590    14.217       1
biclique I    30   60      60   38.4    9.675   374.035       1
biclique I    30  120     120   71.2   18.322   390.226       1
biclique I    40   80      80   54.2   44.053  3872.272       1
biclique I    40  160     160  109.4   66.884  3989.450       1
biclique II   20   20   125.6   27.6    4.188    17.270     1.2
biclique II   20   40   365.6   66.8   15.113    30.584       1
biclique II   30   30     255   50.0   49.175   413.975     1.4
biclique II   30   60   564.6  107.2  115.350   829.710       1
biclique II   40   40   302.2   61.7  168.276  2800.738    30.6
biclique II   40   80   652.4      -        -         -       1
"""

RANDOM_CLASSES = {"I": random_class_i, "II": random_class_ii}
BUILD_TARGET_SECONDS = 10
SPEEDUP_TARGET = 100

# The largest RevLib model that the paper solved has 921,240 variables.
FULL_MAX_VARIABLES = 1_000_000
MAX_MEMORY = 16 * 2**30


class Run(NamedTuple):
    """One solution, and its time with the construction included."""

    swaps: int
    seconds: float


def run_rspp(gates: Pairs, edges: Pairs) -> Run:
    """Build and solve RSPP′. ``solve`` would skip it for a circuit that needs no SWAP as it is."""
    start = perf_counter()
    route = rspp_prime(gates, edges, max_memory=MAX_MEMORY).solve(max_memory=MAX_MEMORY)
    return Run(len(route.swaps), perf_counter() - start)


def run_auto(gates: Pairs, edges: Pairs) -> Run:
    """Run the default engine to a proof, in the paper's gate order."""
    start = perf_counter()
    solution = solve(
        gates,
        edges,
        order="sequence",
        effort=math.inf,
        max_memory=MAX_MEMORY,
        require_optimal=True,
    )
    return Run(solution.num_swaps, perf_counter() - start)


def build(gates: Pairs, edges: Pairs) -> tuple[int, int, float]:
    """Build RSPP′. Return its variables, its constraints, and the seconds that it took."""
    start = perf_counter()
    model = rspp_prime(gates, edges, max_memory=MAX_MEMORY)
    return model.num_variables, model.num_constraints, perf_counter() - start


def biclique(small_side: int, size: int) -> Pairs:
    """The edges of K(small_side, size - small_side). A small side of 1 gives the star."""
    return [(x, y) for x in range(small_side) for y in range(small_side, size)]


class Table:
    """A Markdown table, printed a row at a time."""

    def __init__(self, title: str, *headings: str) -> None:
        self.widths = [max(len(heading), 8) for heading in headings]
        self.widths[0] = 20
        print(f"\n## {title}\n")
        self.row(*headings)
        self.row(*("-" * width for width in self.widths))

    def row(self, *cells: Any) -> None:
        """Print a row, with "-" for ``None``."""
        texts = (f"{c:.3f}" if isinstance(c, float) else "-" if c is None else c for c in cells)
        padded = (f"{text!s:>{width}}" for text, width in zip(texts, self.widths, strict=True))
        print("|", " | ".join(padded), "|", flush=True)


def revlib_tables(options: argparse.Namespace) -> Iterator[str]:
    """The cycle, star and biclique tables. Yield each disagreement."""
    table = Table(
        "RevLib",
        *("circuit", "     device", "gates", "paper OPT", "rspp OPT", "auto OPT", "paper s"),
        *("rspp s", "auto s", "       variables", "    constraints", "fewer variables"),
    )
    checked = 0
    for row in suites.rows("paper"):
        gates, edges = suites.gates(row["circuit"]), suites.edges(row["device"])
        found = inspect_instance(gates, edges)
        size = build(gates, edges)[:2] if row["published"] else (found.variables, found.constraints)
        auto = run_auto(gates, edges)
        rspp = run_rspp(gates, edges) if found.variables <= options.max_variables else None
        checked += bool(rspp and row["published"])
        table.row(
            *(row["circuit"].removeprefix("real:"), row["device"], len(gates)),
            *(row["published"] or None, rspp and rspp.swaps, auto.swaps),
            *(row["published_seconds"] or None, rspp and rspp.seconds, auto.seconds, *size),
            f"{1 - found.variables / found.unreduced_variables:.2%}",
        )
        name = f"{row['circuit']} on {row['device']}"
        if size != (int(row["variables"]), int(row["constraints"])):
            yield f"{name}: the size should be {row['variables']} by {row['constraints']}"
        if {auto.swaps, (rspp or auto).swaps} != {int(row["sequence"])}:
            yield f"{name}: the optimum should be {row['sequence']}"
    print(f'\n"rspp" solved {checked} of the 62 rows that the paper solved; --full runs them all.')
    print("The paper's 8 for ham7_104 on the biclique is an erratum: see docs/paper.md.")


def random_tables(options: argparse.Namespace) -> Iterator[str]:
    """The star and biclique tables of Random Classes I and II. Yield each disagreement."""
    table = Table(
        f"Random circuits, means of {options.seeds}",
        *("device and class", "qubits", "paper gates", "gates", "paper OPT", "OPT"),
        *(
            "paper S_n(F)",
            "S_n(F)",
            "paper build s",
            "build s",
            "paper solve s",
            "rspp s",
            "auto s",
        ),
    )
    for line in PUBLISHED_RANDOM.strip().splitlines():
        device, kind, qubits, drawn, paper_gates, optimum, solving, building, order = line.split()
        size = int(qubits)
        if size > options.max_qubits:
            continue
        edges = biclique(1 if device == "star" else 2, size)
        draws = (RANDOM_CLASSES[kind](size, int(drawn), seed) for seed in range(options.seeds))
        circuits = [two_qubit_gates(circuit) for circuit in draws]
        found = [inspect_instance(gates, edges) for gates in circuits]
        auto = [run_auto(gates, edges) for gates in circuits]
        small = max(each.variables for each in found) <= options.max_variables
        rspp = [run_rspp(gates, edges) for gates in circuits] if small else []
        table.row(
            *(f"{device} {kind}", size, paper_gates, f"{mean(map(len, circuits)):.1f}"),
            *(optimum, f"{mean(each.swaps for each in auto):.1f}"),
            *(order, f"{mean(each.fixing_pattern.group_order for each in found):.1f}"),
            *(building, mean(build(gates, edges)[2] for gates in circuits)),
            *(solving, mean(each.seconds for each in rspp) if rspp else None),
            mean(each.seconds for each in auto),
        )
        if rspp and [each.swaps for each in rspp] != [each.swaps for each in auto]:
            yield f'{device} {kind}, {size} qubits, {drawn} gates: "rspp" and "auto" differ'


def build_times(options: argparse.Namespace) -> Iterator[str]:
    """The two slowest constructions in the paper. Yield each missed target."""
    table = Table("Building RSPP′", "device", "gates", "variables", "paper s", "target s", "s")
    for name, edges, gates, published in [
        ("K(2,38)", biclique(2, 40), two_qubit_gates(random_class_i(40, 160)), 3989),
        ("star of 100", biclique(1, 100), two_qubit_gates(random_class_i(100, 920)), 363),
    ]:
        variables, _, seconds = build(gates, edges)
        table.row(name, len(gates), variables, published, BUILD_TARGET_SECONDS, seconds)
        if seconds > BUILD_TARGET_SECONDS:
            yield f"{name}: building took {seconds:.1f} s"


def speedups(options: argparse.Namespace) -> Iterator[str]:
    """The default engine against "rspp" on the 7- and 8-qubit rings. Yield each missed target."""
    table = Table("Default engine", "circuit", "device", "rspp s", "auto s", "speed-up", "target")
    for row in suites.rows("paper"):
        if row["device"] in ("ring7", "ring8") and int(row["variables"]) <= options.max_variables:
            gates, edges = suites.gates(row["circuit"]), suites.edges(row["device"])
            auto, rspp = run_auto(gates, edges), run_rspp(gates, edges)
            ratio, name = rspp.seconds / auto.seconds, row["circuit"].removeprefix("real:")
            table.row(name, row["device"], rspp.seconds, auto.seconds, int(ratio), SPEEDUP_TARGET)
            if ratio < SPEEDUP_TARGET:
                yield f"{name} on {row['device']}: only {ratio:.0f} times faster"


PARTS: dict[str, Callable[[argparse.Namespace], Iterator[str]]] = {
    "revlib": revlib_tables,
    "random": random_tables,
    "build": build_times,
    "speedup": speedups,
}


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """Read the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=PARTS, default=list(PARTS), help="the parts to run")
    add("--full", action="store_true", help='every row, and "rspp" on all 62 RevLib rows')
    add("--max-variables", type=int, help='the largest model for "rspp" (default 100,000)')
    add("--max-qubits", type=int, help="the widest random circuit (default 40)")
    add("--seeds", type=int, default=5, help="circuits in each random row (default 5)")
    options = parser.parse_args(arguments)
    if options.seeds < 1:
        parser.error(f"--seeds must be 1 or more, not {options.seeds}")
    if options.max_variables is None:
        options.max_variables = FULL_MAX_VARIABLES if options.full else 100_000
    if options.max_qubits is None:
        options.max_qubits = 100 if options.full else 40
    return options


def main(arguments: Sequence[str] | None = None) -> int:
    """Print the tables. Return 1 if a figure is wrong or a target is missed."""
    options = parse(arguments)
    # Compilation is not part of any timing.
    warm_up = two_qubit_gates(random_class_i(6, 30))
    run_auto(warm_up, [(x, (x + 1) % 6) for x in range(6)])
    faults = [fault for part in options.only for fault in PARTS[part](options)]
    for fault in faults:
        print(f"FAILED {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
