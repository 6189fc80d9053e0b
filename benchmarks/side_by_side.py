"""Whole `transpile` beside Qiskit's default at level 2: the circuits, runs and ratios."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from functools import cache
from statistics import geometric_mean, median
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import StagedPassManager, Target, generate_preset_pass_manager
from qiskit_ibm_runtime import fake_provider

from benchmarks import suites
from benchmarks.generated import UNSEEN_SEED, generated_circuits
from benchmarks.harness import timed
from benchmarks.headline import figures_of
from qiskit_nncp import generate_nncp_pass_manager

TORINO_COUPLERS = "TorinoCouplers"
"""The name of a device with FakeTorino's couplers and gates, and no calibration."""


class Case(NamedTuple):
    """A circuit, and the name of the device that it is routed for."""

    name: str
    circuit: QuantumCircuit
    device: str


class Run(NamedTuple):
    """A finished circuit, its cost by each objective, and the seconds that it took."""

    routed: QuantumCircuit
    figures: dict[str, float]
    seconds: float


@cache
def target_of(device: str) -> Target:
    """Return the Target of a fake backend, or that of `TORINO_COUPLERS`."""
    if device != TORINO_COUPLERS:
        return getattr(fake_provider, device)().target
    couplers = fake_provider.FakeTorino().coupling_map
    return Target.from_configuration(["cz", "rz", "sx", "x", "measure"], coupling_map=couplers)


def workload(name: str) -> QuantumCircuit:
    """Read one circuit of the data folder's workloads."""
    return QuantumCircuit.from_qasm_file(str(suites.SHARED / "workloads" / f"{name}.qasm"))


def workloads(device: str | None = None) -> list[Case]:
    """Return the 60 rows of the workloads suite, or the 30 of one device."""
    rows = [row for row in suites.rows("workloads") if device in (None, row["backend"])]
    return [Case(row["circuit"], workload(row["circuit"]), row["backend"]) for row in rows]


def unseen_cases() -> list[Case]:
    """Return 14 generated circuits on each of two backends. None was used in tuning."""
    circuits = generated_circuits(UNSEEN_SEED).items()
    return [Case(*each, device) for device in ("FakeFez", "FakeMarrakesh") for each in circuits]


def hamiltonians() -> Iterator[Case]:
    """Yield one step of the evolution under each Hamiltonian of the HamLib suite."""
    terms = json.loads((suites.SHARED / "suites" / "hamlib.json").read_text(encoding="utf-8"))
    for name, each in terms.items():
        operator = SparsePauliOp(each["paulis"], each["coeffs"])
        circuit = QuantumCircuit(operator.num_qubits)
        circuit.append(PauliEvolutionGate(operator, time=1), circuit.qubits)
        yield Case(name, circuit, TORINO_COUPLERS)


def pass_manager(
    device: str, objective: str | None, level: int = 2, **options: Any
) -> StagedPassManager:
    """Build Qiskit's preset, with our routing plugin if there is an ``objective``."""
    given = {"target": target_of(device), "seed_transpiler": 1}
    if options:
        return generate_nncp_pass_manager(level, objective=objective, **given, **options)
    method = objective and f"nncp_{objective}"
    return generate_preset_pass_manager(level, routing_method=method, **given)


def run(case: Case, objective: str | None, level: int = 2, **options: Any) -> Run:
    """Time one run of a new pass manager, which has routed one small circuit to warm up."""
    manager = pass_manager(case.device, objective, level, **options)
    manager.run(_triangle())
    routed, seconds = timed(manager.run, case.circuit)
    return Run(routed, figures_of(routed, target_of(case.device)), seconds)


_defaults: dict[tuple[str, str], Run] = {}


def default_run(case: Case) -> Run:
    """Return Qiskit's run at level 2, with the median of three times."""
    if (key := (case.name, case.device)) not in _defaults:
        runs = [run(case, None) for _ in range(3)]
        _defaults[key] = runs[0]._replace(seconds=median(each.seconds for each in runs))
    return _defaults[key]


def compare(cases: Iterable[Case], objective: str, level: int = 2, **options: Any) -> None:
    """Print the cost and the time over the default's, for each case and as geometric means."""
    ratios, times, seconds, bounds = [], [], [], []
    for case in cases:
        default, ours = default_run(case), run(case, objective, level, **options)
        report = ours.routed.metadata["nncp"]
        ratios.append(ours.figures[objective] / default.figures[objective])
        times.append(ours.seconds / default.seconds)
        seconds.append(ours.seconds)
        bounds.append(report["lower_bound"] / report["cost"])
        print(
            f"{case.name:<27}{case.device:<15}{default.figures[objective]:>9.5g}"
            f"{ours.figures[objective]:>9.5g}{ratios[-1]:7.3f}  depth{ours.figures['depth']:>6}"
            f"  {report['method']:<10}{ours.seconds:6.2f} s{times[-1]:7.1f} times",
            flush=True,
        )
    bound = geometric_mean(bounds) if all(bounds) else 0
    print(
        f"{objective} at level {level}: {geometric_mean(ratios):.3f} of the default, worst "
        f"{max(ratios):.3f}; bound {bound:.2f} of the cost; {geometric_mean(times):.1f} times the "
        f"default's time; median {median(seconds):.2f} s, at most {max(seconds):.1f} s",
        flush=True,
    )


def _triangle() -> QuantumCircuit:
    circuit = QuantumCircuit(3)
    circuit.cx([0, 1, 2], [1, 2, 0])
    return circuit.measure_all(inplace=False)
