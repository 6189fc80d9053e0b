"""Whole `transpile` at level 2, for what the hardware pays, beside Qiskit's default in one run.

Run: python -m benchmarks.hardware [part ...]. Each figure is ours over the default's.
"""

from __future__ import annotations

from collections.abc import Iterable
from statistics import geometric_mean, median
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit_ibm_runtime import fake_provider

from benchmarks import suites
from benchmarks.generated import generated_circuits
from benchmarks.harness import peak_mebibytes, run_parts, timed
from benchmarks.headline import OBJECTIVES, measure
from qiskit_nncp import generate_nncp_pass_manager

Case = tuple[str, QuantumCircuit, Any]


def _workload(name: str) -> QuantumCircuit:
    return QuantumCircuit.from_qasm_file(str(suites.SHARED / "workloads" / f"{name}.qasm"))


def _workloads() -> list[Case]:
    rows = suites.rows("workloads")
    backends = {row["backend"]: getattr(fake_provider, row["backend"])() for row in rows}
    return [(row["circuit"], _workload(row["circuit"]), backends[row["backend"]]) for row in rows]


def _compare(cases: Iterable[Case], objective: str) -> None:
    ratios, seconds, bounds, proven = [], [], [], 0
    for name, circuit, backend in cases:
        default, _, _ = measure(circuit, backend, None)
        ours, report, taken = measure(circuit, backend, f"nncp_{objective}")
        ratios.append(ours[objective] / default[objective])
        seconds.append(taken)
        bounds.append(report["lower_bound"] / report["cost"])
        proven += report["optimal"]
        print(
            f"{name:<27}{backend.name:<15}{default[objective]:>8.4g}{ours[objective]:>8.4g}"
            f"{ratios[-1]:7.3f}  cost{report['cost']:>7.4g}  bound{report['lower_bound']:>7.4g}"
            f"  {report['method']:<10}{taken:5.1f} s",
            flush=True,
        )
    print(
        f"{objective}: {geometric_mean(ratios):.3f} of the default, worst {max(ratios):.3f}; bound "
        f"{geometric_mean(bounds):.2f} of the cost, {proven} of {len(ratios)} proven; median "
        f"{median(seconds):.1f} s, at most {max(seconds):.1f} s"
    )


def gates() -> None:
    """The 60 workloads with nncp_gates. Target: 0.67, no row above 1, and a median of 3 s."""
    _compare(_workloads(), "gates")


def depth() -> None:
    """The same with nncp_depth. Target: 0.62."""
    _compare(_workloads(), "depth")


def error() -> None:
    """The same with nncp_error. Target: 0.66."""
    _compare(_workloads(), "error")


def unseen() -> None:
    """Circuits and backends that played no part in tuning, some with unbound parameters."""
    backends = [fake_provider.FakeMarrakesh(), fake_provider.FakeSherbrooke()]
    circuits = enumerate(generated_circuits(seed=2026).items())
    cases = [(name, circuit, backends[i % 2]) for i, (name, circuit) in circuits]
    for objective in OBJECTIVES:
        _compare(cases, objective)


def large() -> None:
    """Four circuits of 100 qubits on FakeTorino's couplers. Target: 60 s and 2 GiB each."""
    device = {
        "coupling_map": fake_provider.FakeTorino().coupling_map,
        "basis_gates": ["cz", "rz", "sx", "x"],
    }
    for name in ("bv_100", "heisenberg_100", "qaoa_100", "qft_100"):
        line = f"{name:<15}"
        for method in (None, "nncp_gates", "nncp_depth"):
            routed, seconds = timed(
                transpile, _workload(name), routing_method=method, seed_transpiler=1, **device
            )
            layers = routed.depth(lambda item: item.name == "cz")
            line += (
                f"  {method or 'default'} {routed.count_ops()['cz']} / {layers}, {seconds:.1f} s"
            )
        print(line, flush=True)
    print(f"The process peaked at {peak_mebibytes()} MiB.")


def freedoms() -> None:
    """SWAPs plus bridges with commutation, over the SWAPs of plain routing. Target: 0.72."""
    backend, ratios = fake_provider.FakeKingston(), []
    manager = generate_nncp_pass_manager(
        2, backend, seed_transpiler=1, order="commuting", bridges=True
    )
    for row in suites.rows("workloads"):
        if row["backend"] == "FakeKingston":
            cost = manager.run(_workload(row["circuit"])).metadata["nncp"]["cost"]
            ratios.append((cost + 1) / (int(row["released_swaps"]) + 1))
            print(f"{row['circuit']:<27}{row['released_swaps']:>5}{cost:>5}{ratios[-1]:7.3f}")
    print(f"Geometric mean of (cost + 1) / (plain + 1): {geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    run_parts(__doc__, gates, depth, error, unseen, large, freedoms)
