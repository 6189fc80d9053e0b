"""`nncp_fidelity` by the data folder's own estimate and simulation of decay, in tools/decay.py."""

from __future__ import annotations

import runpy
from collections.abc import Callable, Iterable
from functools import cache
from statistics import geometric_mean

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from benchmarks import suites
from benchmarks.harness import run_parts
from benchmarks.side_by_side import Case, run, target_of, unseen_cases

_MOST_SIMULATED_QUBITS = 10


@cache
def _tool(name: str) -> Callable[[QuantumCircuit, Target], object]:
    return runpy.run_path(str(suites.SHARED / "tools" / "decay.py"))[name]


def _bound(case: Case) -> Case:
    angles = np.random.default_rng(0).uniform(0.1, 3, case.circuit.num_parameters)
    return case._replace(circuit=case.circuit.assign_parameters(angles))


def _qubits_in_use(routed: QuantumCircuit) -> int:
    return len({qubit for item in routed.data if not item.is_directive() for qubit in item.qubits})


def _compare(cases: Iterable[Case], peer: str | None, tool: str, most_qubits: int) -> None:
    ratios = []
    for case in cases:
        if case.circuit.num_qubits > most_qubits:
            continue
        both = [run(case, objective).routed for objective in (peer, "fidelity")]
        if max(map(_qubits_in_use, both)) > most_qubits:
            continue
        theirs, ours = (np.sum(_tool(tool)(each, target_of(case.device))) for each in both)
        ratios.append(ours / theirs)
        print(f"{case.name:<27}{case.device:<15}{theirs:8.3f}{ours:8.3f}{ratios[-1]:7.3f}")
    print(f"{len(ratios)} rows: {geometric_mean(ratios):.3f}, worst {max(ratios):.3f}", flush=True)


def estimated() -> None:
    """Unseen circuits, over nncp_error. Targets: 0.85, and no row above 1.03."""
    _compare(unseen_cases(), "error", "estimate", 156)


def simulated() -> None:
    """Unseen circuits of up to 10 qubits, over the default. Targets: 0.55, and no row above 1."""
    _compare(map(_bound, unseen_cases()), None, "simulate", _MOST_SIMULATED_QUBITS)


if __name__ == "__main__":
    run_parts(__doc__, estimated, simulated)
