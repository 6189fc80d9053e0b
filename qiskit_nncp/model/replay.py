"""The check that every solution passes before it is returned. It shares no code with solvers."""

from __future__ import annotations

from collections import defaultdict

from qiskit_nncp.errors import NNCPError
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.solution import Solution


class ReplayError(NNCPError):
    """A solver produced an invalid solution."""

    def __init__(self, fault: str) -> None:
        super().__init__(f"{fault}. This is a bug in qiskit-nncp; please report it.")


def replay(problem: Problem, coupling: CouplingGraph, solution: Solution) -> None:
    """Run the steps on the device, and raise :class:`ReplayError` at the first fault."""
    location = list(solution.initial_layout)
    if sorted(location) != list(range(coupling.size)):
        raise ReplayError("The initial layout is not a permutation of the device")
    if problem.initial_layout and tuple(location[: problem.num_qubits]) != problem.initial_layout:
        raise ReplayError("The pinned layout was not kept")
    qubit_at = {place: qubit for qubit, place in enumerate(location)}
    coupled = {*coupling.edges, *((y, x) for x, y in coupling.edges)}
    ran: list[int] = []
    for number, (kind, index, locations) in enumerate(solution.steps):
        if kind == "swap" or index is None:
            if locations not in coupled:
                raise ReplayError(f"Step {number} swaps {locations}, which are not coupled")
            x, y = locations
            qubit_at[x], qubit_at[y] = qubit_at[y], qubit_at[x]
            location[qubit_at[x]], location[qubit_at[y]] = x, y
            continue
        qubits, _, pair = problem.operations[index]
        if locations != tuple([location[qubit] for qubit in qubits]):
            raise ReplayError(f"Step {number} acts on the wrong qubits")
        if pair and (location[pair[0]], location[pair[1]]) not in coupled:
            raise ReplayError(f"Step {number} is a gate on {locations}, which are not coupled")
        ran.append(index)
    _check_order(problem, ran, solution.order)
    if tuple(location) != solution.final_layout:
        raise ReplayError("The SWAPs do not lead to the final layout")
    if not 0 <= solution.lower_bound <= solution.num_swaps == len(solution.steps) - len(ran):
        raise ReplayError("The SWAP count or the lower bound contradicts the steps")


def _check_order(problem: Problem, ran: list[int], order: str) -> None:
    if sorted(ran) != list(range(len(problem.operations))):
        raise ReplayError("Not every operation runs exactly once")
    latest_on_qubit = [0] * problem.num_qubits
    latest_on_classical: dict[int, int] = defaultdict(int)
    latest_gate = 0
    for index in ran:
        qubits, classical, pair = problem.operations[index]
        for qubit in qubits:
            if latest_on_qubit[qubit] > index:
                raise ReplayError(f"Operation {index} runs too late on qubit {qubit}")
            latest_on_qubit[qubit] = index
        for wire in classical:
            if latest_on_classical[wire] > index:
                raise ReplayError(f"Operation {index} runs too late on classical wire {wire}")
            latest_on_classical[wire] = index
        if pair and order == "sequence":
            if latest_gate > index:
                raise ReplayError(f"Gate {index} runs out of sequence")
            latest_gate = index
