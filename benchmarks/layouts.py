"""Routes whose qubits end where they began, beside Qiskit's default followed by token swapping.

Run: python -m benchmarks.layouts [part ...].
"""

from __future__ import annotations

import warnings
from statistics import geometric_mean, median
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.providers import BackendV2
from qiskit_ibm_runtime import fake_provider

from benchmarks import suites
from benchmarks.harness import named_edges, random_gates, run_parts, timed
from qiskit_nncp import UnprovenWarning, generate_nncp_pass_manager, solve
from qiskit_nncp.model.coupling import as_coupling_graph


def _without_measurements(name: str) -> QuantumCircuit:
    circuit = QuantumCircuit.from_qasm_file(str(suites.SHARED / "workloads" / f"{name}.qasm"))
    circuit.remove_final_measurements()
    return circuit


def _default_and_back(circuit: QuantumCircuit, backend: BackendV2) -> int:
    """The CZs of Qiskit's default at level 2, and of the SWAPs that take each qubit back."""
    routed = transpile(circuit, backend, optimization_level=2, seed_transpiler=1)
    first = routed.layout.initial_index_layout(filter_ancillas=True)
    goals = dict(zip(routed.layout.final_index_layout(), first, strict=True))
    return routed.count_ops()["cz"] + 3 * len(as_coupling_graph(backend).swaps_to(goals))


def returning() -> None:
    """The 30 FakeKingston workloads, for gates. Target: 0.62 of the CZs, and no row above 1."""
    backend, ratios, seconds = fake_provider.FakeKingston(), [], []
    manager = generate_nncp_pass_manager(
        2, backend, seed_transpiler=1, objective="gates", final_layout="initial"
    )
    for row in suites.rows("workloads"):
        if row["backend"] == "FakeKingston":
            circuit = _without_measurements(row["circuit"])
            default, (routed, taken) = (
                _default_and_back(circuit, backend),
                timed(manager.run, circuit),
            )
            first = routed.layout.initial_index_layout(filter_ancillas=True)
            if routed.layout.final_index_layout() != first:
                raise SystemExit(f"The qubits of {row['circuit']} do not end where they began.")
            ours = routed.count_ops()["cz"]
            ratios.append(ours / default)
            seconds.append(taken)
            print(
                f"{row['circuit']:<27}{default:>6}{ours:>6}{ratios[-1]:7.3f}{taken:6.1f} s",
                flush=True,
            )
    print(
        f"{geometric_mean(ratios):.3f} of the default's CZs, worst {max(ratios):.3f}; median "
        f"{median(seconds):.1f} s, at most {max(seconds):.1f} s"
    )


def proofs() -> None:
    """How many of 10 random circuits of 5 qubits and 14 gates are proven, for each request."""
    warnings.simplefilter("ignore", UnprovenWarning)
    requests: dict[str, dict[str, Any]] = {
        "initial": {"final_layout": "initial"},
        "list": {"final_layout": [4, 2, 0, 3, 1]},
        "partial": {"partial_layout": {0: 3, 2: 0}},
        "partial, initial": {"partial_layout": {0: 3}, "final_layout": "initial"},
        "partial, list": {"partial_layout": {0: 3}, "final_layout": [4, 2, 0, 3, 1]},
        "pinned, initial": {"initial_layout": [0, 1, 2, 3, 4], "final_layout": "initial"},
    }
    devices = {name: named_edges(name) for name in ("line:5", "ring:8", "grid:3x3", "grid:10x12")}
    devices["FakeKingston"] = list(as_coupling_graph(fake_provider.FakeKingston()).edges)
    for device, edges in devices.items():
        for name, request in requests.items():
            runs = [timed(solve, random_gates(5, 14, seed), edges, **request) for seed in range(10)]
            proven, longest = sum(run.optimal for run, _ in runs), max(taken for _, taken in runs)
            print(f"{device:<14}{name:<18}{proven:>3} proven, at most {longest:.2f} s", flush=True)


if __name__ == "__main__":
    run_parts(__doc__, returning, proofs)
