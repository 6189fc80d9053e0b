"""An instance of the nearest neighbour compliance problem, checked."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import CouplingGraph, Pair, as_coupling_graph
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.symmetry.orbits import Integers
from qiskit_nncp.symmetry.pattern import FixingPattern, fixing_pattern

NO_ROUTE = (
    "No route exists: the qubits of some gate can never meet, because the coupling graph is not "
    "connected. Use a device with a larger connected component, or another initial_layout."
)


class PaperInstance(NamedTuple):
    """Gates and a device. As in the paper, there is a qubit for every location.

    Attributes:
        gates: The gate sequence C.
        coupling: The coupling graph Coup(E).
        pattern: The fixing pattern F.
        start: The location of each qubit at the start, or ``None`` to choose it.
    """

    gates: Sequence[Pair]
    coupling: CouplingGraph
    pattern: FixingPattern
    start: Integers | None


def as_instance(gates: Iterable[Any], coupling: Any, initial_layout: Any = None) -> PaperInstance:
    """Check a user's gates, device and layout, and fill the device up with idle qubits."""
    problem = Problem.from_gates(gates, initial_layout)
    graph = as_coupling_graph(coupling)
    if not graph.size:
        raise InputError("The device has no qubits. Give it at least one edge.")
    if problem.num_qubits > graph.size:
        raise InputError(
            f"The circuit has {problem.num_qubits} qubits, but the device has only {graph.size}. "
            "Use a larger device."
        )
    start = None
    if pinned := problem.initial_layout:
        if max(pinned) >= graph.size:
            raise InputError(
                f"initial_layout names physical qubit {max(pinned)}, but the device has only the "
                f"qubits 0 to {graph.size - 1}."
            )
        start = np.array([*pinned, *sorted(set(range(graph.size)).difference(pinned))], np.int16)
    return PaperInstance(problem.gates, graph, fixing_pattern(problem.gates, graph.size), start)
