"""Circuits that repeat a layer: whole `transpile` with nncp_gates at level 2 on FakeKingston.

Run: python -m benchmarks.layers [part ...]. The device is its couplers alone, without error rates.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from functools import partial

import networkx as nx
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import efficient_su2, n_local
from qiskit_ibm_runtime.fake_provider import FakeKingston

from benchmarks.generated import qaoa
from benchmarks.harness import in_new_process, run_parts

Family = Callable[[int], QuantumCircuit]


def heisenberg(graph: nx.Graph, order: int, steps: int) -> QuantumCircuit:
    """Trotter steps of the first or the second order for the Heisenberg model on a graph."""
    edges = list(nx.convert_node_labels_to_integers(graph).edges)
    circuit = QuantumCircuit(len(graph))
    for pair in (edges if order == 1 else edges + edges[::-1]) * steps:
        for rotate in (circuit.rxx, circuit.ryy, circuit.rzz):
            rotate(0.2 / order, *pair)
    return circuit


def ising(graph: nx.Graph, steps: int) -> QuantumCircuit:
    """A GHZ state on four qubits, then Trotter steps in CXs with barriers between them."""
    circuit = QuantumCircuit(len(graph))
    circuit.h(0)
    circuit.cx(0, [1, 2, 3])
    for _ in range(steps):
        circuit.barrier()
        circuit.rx(0.4, circuit.qubits)
        for a, b in nx.convert_node_labels_to_integers(graph).edges:
            circuit.cx(a, b)
            circuit.rz(0.3, b)
            circuit.cx(a, b)
    return circuit


TARGETS: dict[str, Family] = {
    "QAOA, 3-regular, 40": partial(qaoa, nx.random_regular_graph(3, 40, 1)),
    "QAOA, density 0.3, 20": partial(qaoa, nx.gnp_random_graph(20, 0.3, 1)),
    "Heisenberg 5x5, second order": partial(heisenberg, nx.grid_2d_graph(5, 5), 2),
    "Heisenberg 5x5, first order": partial(heisenberg, nx.grid_2d_graph(5, 5), 1),
}
UNSEEN: dict[str, Family] = {
    "Triangular Ising, 25": partial(ising, nx.triangular_lattice_graph(4, 8)),
    "Heisenberg, 3-regular, 24": partial(heisenberg, nx.random_regular_graph(3, 24, 5), 2),
    "Full CZ ansatz, 12": lambda layers: n_local(12, "ry", "cz", "full", layers),
    "Circular CX ansatz, 17": lambda layers: efficient_su2(17, None, "circular", layers),
}


def _transpiled(circuit: QuantumCircuit, threads: int | None = None) -> tuple[int, float]:
    """Return the CZs and the CPU seconds. The preset chooses its own ``threads``."""
    couplers, start = FakeKingston().coupling_map, time.process_time()
    routed = transpile(
        circuit,
        coupling_map=couplers,
        basis_gates=["cz", "rz", "sx", "x"],
        routing_method="nncp_gates",
        optimization_level=2,
        seed_transpiler=1,
    )
    return routed.count_ops()["cz"], time.process_time() - start


def _compare(families: Iterable[tuple[str, Family]]) -> None:
    _transpiled(qaoa(nx.random_regular_graph(3, 16, 0), 2))
    for name, family in families:
        (one, quick), (ten, slow) = _transpiled(family(1)), _transpiled(family(10))
        print(
            f"{name:<30}{one:>5} CZs in {quick:4.1f} s; ten layers{ten:>6} in {slow:4.1f} s: "
            f"{ten / one:5.2f} times the CZs, {slow / quick:4.1f} times the time",
            flush=True,
        )


def ten() -> None:
    """Ten layers over one. Target: 4 times the time, and 10 times the CZs but for first order."""
    _compare(TARGETS.items())


def unseen() -> None:
    """The same for circuits that played no part in tuning."""
    _compare(UNSEEN.items())


def hundred() -> None:
    """A hundred layers over ten. Target: 12 times the time and the peak memory."""
    for name, family in TARGETS.items():
        (_, quick), small = in_new_process(_transpiled, family(10))
        (gates, slow), large = in_new_process(_transpiled, family(100))
        print(
            f"{name:<30}{gates:>6} CZs in {slow:4.1f} s and {large} MiB: "
            f"{slow / quick:4.1f} times the time, {large / small:3.1f} times the memory",
            flush=True,
        )


if __name__ == "__main__":
    run_parts(__doc__, ten, unseen, hundred)
