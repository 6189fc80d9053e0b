"""The check that every solution passes before it is returned. It shares no code with solvers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest

from qiskit_nncp.errors import ReplayError
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.metrics import metrics_of
from qiskit_nncp.model.noise import Noise
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.objectives import OBJECTIVES
from qiskit_nncp.solution import Solution


def replay(
    problem: Problem,
    coupling: CouplingGraph,
    solution: Solution,
    bridges: bool = False,
    noise: Noise | None = None,
) -> None:
    """Run the steps on the device, and raise :class:`ReplayError` at the first fault."""
    location = list(solution.initial_layout)
    if sorted(location) != list(range(coupling.size)):
        raise ReplayError("The initial layout is not a permutation of the device")
    if problem.initial_layout and tuple(location[: problem.num_qubits]) != problem.initial_layout:
        raise ReplayError("The pinned layout was not kept")
    qubit_at = {place: qubit for qubit, place in enumerate(location)}
    coupled = {*coupling.edges, *((y, x) for x, y in coupling.edges)}
    ran: list[int] = []
    bridged, location_of = 0, location.__getitem__
    for number, (kind, index, locations) in enumerate(solution.steps):
        if kind == "swap" or index is None:
            if locations not in coupled:
                raise ReplayError(f"Step {number} swaps {locations}, which are not coupled")
            x, y = locations
            qubit_at[x], qubit_at[y] = qubit_at[y], qubit_at[x]
            location[qubit_at[x]], location[qubit_at[y]] = x, y
            continue
        operation = problem.operations[index]
        if kind == "bridge":
            if not (bridges and operation.pair and operation.kind.bridged):
                raise ReplayError(f"Step {number} bridges what may not be bridged")
            if not (len(locations) == 3 and {locations[:2], locations[1:]} <= coupled):
                raise ReplayError(f"Step {number} is a bridge on {locations}, which is no path")
            locations, bridged = locations[::2], bridged + 1
        elif (pair := operation.pair) and (location[pair[0]], location[pair[1]]) not in coupled:
            raise ReplayError(f"Step {number} is a gate on {locations}, which are not coupled")
        if locations != tuple(map(location_of, operation.qubits)):
            raise ReplayError(f"Step {number} acts on the wrong qubits")
        ran.append(index)
    _check_order(problem, ran, solution.order)
    if tuple(location) != solution.final_layout:
        raise ReplayError("The SWAPs do not lead to the final layout")
    _check_placement(problem, solution.initial_layout, solution.final_layout)
    if (solution.num_swaps, solution.num_bridges) != (len(solution.steps) - len(ran), bridged):
        raise ReplayError("The SWAP count or the bridge count contradicts the steps")
    objective = OBJECTIVES[solution.objective]
    if objective.counts_natives:
        cost = objective.measure(metrics_of(problem, solution.steps, noise, solution.final_layout))
        if solution.cost != cost:
            raise ReplayError(f"The cost {solution.cost} contradicts the steps, which cost {cost}")
    if not 0 <= solution.lower_bound <= solution.cost:
        raise ReplayError("The lower bound contradicts the steps")


def _check_placement(problem: Problem, first: Sequence[int], last: Sequence[int]) -> None:
    for qubit, location in problem.starts:
        if first[qubit] != location:
            raise ReplayError(f"Qubit {qubit} starts on {first[qubit]}, and not on {location}")
    for qubit, location in (*problem.ends, *((q, first[other]) for q, other in problem.returns)):
        if last[qubit] != location:
            raise ReplayError(f"Qubit {qubit} ends on {last[qubit]}, and not on {location}")


def _check_order(problem: Problem, ran: list[int], order: str) -> None:
    if sorted(ran) != list(range(len(problem.operations))):
        raise ReplayError("Not every operation runs exactly once")
    turns = _turns(problem) if order == "commuting" else None
    latest_on_qubit = [0] * problem.num_qubits
    latest_on_classical: dict[int, int] = defaultdict(int)
    latest_gate = 0
    for index in ran:
        operation = problem.operations[index]
        for qubit in operation.qubits:
            turn = turns[index, qubit] if turns else index
            if latest_on_qubit[qubit] > turn:
                raise ReplayError(f"Operation {index} runs too late on qubit {qubit}")
            latest_on_qubit[qubit] = turn
        for wire in operation.classical:
            if latest_on_classical[wire] > index:
                raise ReplayError(f"Operation {index} runs too late on classical wire {wire}")
            latest_on_classical[wire] = index
        if operation.pair and order == "sequence":
            if latest_gate > index:
                raise ReplayError(f"Gate {index} runs out of sequence")
            latest_gate = index


def _turns(problem: Problem) -> dict[tuple[int, int], int]:
    """For each operation and qubit, the first operation of its group on that qubit."""
    turns: dict[tuple[int, int], int] = {}
    current = [(0, 0)] * problem.num_qubits
    for index, operation in enumerate(problem.operations):
        for qubit, axis in zip_longest(operation.qubits, operation.axes, fillvalue=0):
            if not axis or axis != current[qubit][0]:
                current[qubit] = axis, index
            turns[index, qubit] = current[qubit][1]
    return turns
