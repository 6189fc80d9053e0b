"""Whole `transpile` at level 2, for what the hardware pays, beside Qiskit's default in one run.

Run: python -m benchmarks.hardware [part ...]. Each figure is ours over the default's.
"""

from __future__ import annotations

from statistics import geometric_mean

from benchmarks import suites
from benchmarks.harness import peak_mebibytes, run_parts
from benchmarks.headline import OBJECTIVES
from benchmarks.side_by_side import (
    TORINO_COUPLERS,
    Case,
    compare,
    hamiltonians,
    pass_manager,
    unseen_cases,
    workload,
    workloads,
)


def gates() -> None:
    """The 60 workloads with nncp_gates. Targets: 0.675, in 12 times the default's time."""
    compare(workloads(), "gates")


def depth() -> None:
    """The 60 workloads with nncp_depth. Targets: 0.495, in 12 times the default's time."""
    compare(workloads(), "depth")


def error() -> None:
    """The 60 workloads with nncp_error. Targets: 0.590, in 12 times the default's time."""
    compare(workloads(), "error")


def fidelity() -> None:
    """The 60 workloads with nncp_fidelity. Targets: 0.51, in 20 times the default's time."""
    compare(workloads(), "fidelity")


def unseen() -> None:
    """Circuits and backends that played no part in tuning, some with unbound parameters."""
    for objective in OBJECTIVES:
        compare(unseen_cases(), objective)


def hamlib() -> None:
    """Thirteen Hamiltonians with nncp_gates. Targets: 0.62, in 12 times the default's time."""
    compare(hamiltonians(), "gates")


def large() -> None:
    """Four circuits of 100 qubits on FakeTorino's couplers. Target: 12 times the default's time."""
    names = ("bv_100", "heisenberg_100", "qaoa_100", "qft_100")
    for objective in ("gates", "depth"):
        compare([Case(name, workload(name), TORINO_COUPLERS) for name in names], objective)
    print(f"The process peaked at {peak_mebibytes()} MiB.")


def freedoms() -> None:
    """SWAPs plus bridges with commutation, over the SWAPs of plain routing. Target: 0.72."""
    manager, ratios = pass_manager("FakeKingston", "swaps", order="commuting", bridges=True), []
    for row in suites.rows("workloads"):
        if row["backend"] == "FakeKingston":
            cost = manager.run(workload(row["circuit"])).metadata["nncp"]["cost"]
            ratios.append((cost + 1) / (int(row["released_swaps"]) + 1))
            print(f"{row['circuit']:<27}{row['released_swaps']:>5}{cost:>5}{ratios[-1]:7.3f}")
    print(f"Geometric mean of (cost + 1) / (plain + 1): {geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    run_parts(__doc__, gates, depth, error, fidelity, unseen, hamlib, large, freedoms)
