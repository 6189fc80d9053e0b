"""A route, cut at its SWAPs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from qiskit_nncp.solution import Solution, Step


class Stage(NamedTuple):
    """One layout, the gates and bridges that run in it, and the SWAP that ends it, if any."""

    qubit_at_location: dict[int, int]
    gates: list[tuple[int, ...]]
    bridges: list[tuple[int, ...]]
    swap: tuple[int, ...] | None


def stages_of(solution: Solution) -> Iterator[Stage]:
    """Yield the layouts in turn, each without the qubits that have no two-qubit gate."""
    in_use = {
        stage.qubit_at_location[location]
        for stage in _with_every_qubit(solution)
        for first, *_, last in (*stage.gates, *stage.bridges)
        for location in (first, last)
    }
    for stage in _with_every_qubit(solution):
        shown = {x: qubit for x, qubit in stage.qubit_at_location.items() if qubit in in_use}
        yield stage._replace(qubit_at_location=shown)


def couplers_of(steps: Iterable[Step]) -> set[tuple[int, int]]:
    """Return the couplers that the steps use, as sorted pairs."""
    paths = (step.locations for step in steps if step.kind != "other")
    return {(min(pair), max(pair)) for path in paths for pair in pairwise(path)}


def _with_every_qubit(solution: Solution) -> Iterator[Stage]:
    """The stages share one layout, which changes as soon as the next is asked for."""
    qubit_at = {location: qubit for qubit, location in enumerate(solution.initial_layout)}
    stage = Stage(qubit_at, [], [], None)
    for kind, _, locations in solution.steps:
        if kind == "gate":
            stage.gates.append(locations)
        elif kind == "bridge":
            stage.bridges.append(locations)
        elif kind == "swap":
            yield stage._replace(swap=locations)
            stage = Stage(qubit_at, [], [], None)
            x, y = locations
            qubit_at[x], qubit_at[y] = qubit_at[y], qubit_at[x]
    yield stage
