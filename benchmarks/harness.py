"""What the benchmarks share: generated instances, timing, and SABRE as the peer."""

from __future__ import annotations

import argparse
import multiprocessing
import random
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, PassManager, generate_preset_pass_manager

from qiskit_nncp import NNCPSwap, Solution, UnprovenWarning, solve
from qiskit_nncp.devices import load_device
from qiskit_nncp.runtime.budget import default_threads

Pairs = list[tuple[int, int]]


def random_gates(qubits: int, gates: int, seed: int = 0) -> Pairs:
    """Gates on uniformly random pairs."""
    rng = random.Random(seed)
    return [tuple(rng.sample(range(qubits), 2)) for _ in range(gates)]


def named_edges(name: str) -> Pairs:
    """The edges of a device such as ``star:24``, each once."""
    return sorted({(min(edge), max(edge)) for edge in load_device(name).get_edges()})


def circuit_of(gates: Pairs) -> QuantumCircuit:
    """A CNOT for each pair."""
    circuit = QuantumCircuit(max(map(max, gates)) + 1)
    for pair in gates:
        circuit.cx(*pair)
    return circuit


def coupling_map(edges: Pairs) -> CouplingMap:
    """Both directions of each edge."""
    return CouplingMap([*edges, *(edge[::-1] for edge in edges)])


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    """Return a call's result and its seconds."""
    start = time.perf_counter()
    result = function(*arguments, **keywords)
    return result, time.perf_counter() - start


def ours(gates: Pairs, edges: Pairs, **options: Any) -> tuple[Solution, float]:
    """Route through ``NNCPSwap``, and time the pass's construction and run."""
    circuit, coupling = circuit_of(gates), coupling_map(edges)
    start = time.perf_counter()
    manager = PassManager([NNCPSwap(coupling, **options)])
    manager.run(circuit)
    return manager.property_set["nncp"], time.perf_counter() - start


def sabre(gates: Pairs, edges: Pairs, seeds: int = 5) -> tuple[float, float]:
    """The median SWAPs and seconds of the layout and routing stages at optimization level 3."""
    circuit, runs = circuit_of(gates), []
    for seed in range(seeds):
        preset = generate_preset_pass_manager(
            3, coupling_map=coupling_map(edges), seed_transpiler=seed
        )
        routed, seconds = timed((preset.layout + preset.routing).run, circuit)
        runs.append((routed.count_ops().get("swap", 0), seconds))
    swaps, seconds = zip(*runs, strict=True)
    return median(swaps), median(seconds)


def warm_up() -> None:
    """Compile or load every kernel, and silence the warning that a route is unproven."""
    warnings.simplefilter("ignore", UnprovenWarning)
    gates, edges = random_gates(7, 40), named_edges("line:7")
    ours(gates, edges, method="search")
    for order in ("dag", "sequence"):
        solve(gates, edges, method="wavefront", order=order)
    solve(random_gates(16, 60), named_edges("line:16"), method="beam", effort=0.1)


def in_new_process(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """Return a warm call's result and the peak memory of its whole process, in MiB.

    That process is a worker, so the call is given the `threads` that it would have had here.
    """
    keywords = {"threads": default_threads(), **keywords}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, arguments, keywords).result()


def _with_peak(function: Callable[..., Any], arguments: Any, keywords: Any) -> tuple[Any, int]:
    warm_up()
    result = function(*arguments, **keywords)
    return result, peak_mebibytes()


def peak_mebibytes() -> int:
    """This process's peak memory, on Linux. `getrusage` would count its parent's too."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) // 1024


def run_parts(description: str | None, *parts: Callable[[], None]) -> None:
    """Run the parts that the command line names, or all of them."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(by_name)}")
    chosen = parser.parse_args().parts or list(by_name)
    if unknown := set(chosen).difference(by_name):
        parser.error(f"no part is called {', '.join(sorted(unknown))}")
    warm_up()
    for name in chosen:
        print(f"\n== {name}: {by_name[name].__doc__}", flush=True)
        by_name[name]()
