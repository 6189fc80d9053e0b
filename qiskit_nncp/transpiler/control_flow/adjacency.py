"""Adjacency constraints on several pairs at once, and an A* search for their fewest SWAPs.

The solvers know only gates on one pair. A body that is to run as it is needs all its pairs to be
neighbours at once, and a native wide gate needs its qubits on one of its sites.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

from qiskit_nncp.model.coupling import FAR, CouplingGraph, Pair
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.clock import clock
from qiskit_nncp.transpiler.circuit import Circuit, Permutation
from qiskit_nncp.transpiler.control_flow.flatten import Event

Sites = Collection[tuple[int, ...]]

_MOST_CONSTRAINTS = 200
_MOST_STARTS = 5040


class AdjacencyConstraint(NamedTuple):
    """The conditions on the layout at the moment when an instruction runs.

    Attributes:
        pairs: Qubits that must be neighbours.
        wide: The qubits of each wide gate, with the sites on which it is native.
    """

    pairs: tuple[Pair, ...]
    wide: tuple[tuple[tuple[int, ...], Sites], ...] = ()

    @property
    def qubits(self) -> set[int]:
        """The qubits whose locations matter."""
        return set().union(*self.pairs, *(qubits for qubits, _ in self.wide))

    def holds(self, positions: Positions, graph: CouplingGraph) -> bool:
        """Whether the instruction can run now."""
        return not positions.excess(self.pairs, graph) and all(
            positions.locate(qubits) in sites for qubits, sites in self.wide
        )


class Plan(NamedTuple):
    """A layout of the whole device, and the instructions and SWAPs that follow from it."""

    layout: Permutation
    events: list[Event]

    @property
    def swaps(self) -> list[Pair]:
        """The SWAPs among the events."""
        return [event for event in self.events if not isinstance(event, int)]

    def final_layout(self) -> Permutation:
        """Return the layout after the last event."""
        return Positions(self.layout).after(self.swaps)


class SearchLimit(NamedTuple):
    """The budget of a search: distances to look up, and time until a reading of the clock."""

    work: float
    deadline: float

    @classmethod
    def of(cls, options: Options) -> SearchLimit:
        """Turn the budget of some options into a limit, which is capped for the sake of memory."""
        seconds = math.inf if options.time_limit is None else options.time_limit
        return cls(1.6e7 * min(options.effort_limit, 1), clock.seconds() + seconds)


def predecessors(body: Circuit, order: str) -> list[set[int]]:
    """List, for each instruction, the instructions that it directly follows."""
    last: dict[object, int] = {}
    found = []
    for index, instruction in enumerate(body.instructions):
        wires: list[object] = [*instruction.qubits, *(~wire for wire in instruction.classical)]
        if order == "sequence" and instruction.pairs:
            wires.append("sequence")
        found.append({last[wire] for wire in wires if wire in last})
        last.update(dict.fromkeys(wires, index))
    return found


def fill_in(events: Iterable[Event], before: Sequence[set[int]]) -> list[Event]:
    """Add the instructions that ``events`` leaves out, each as late as it can run."""
    filled: list[Event] = []
    done: set[int] = set()
    for event in events:
        if isinstance(event, int):
            due = [event]
            for index in due:
                due += (new := before[index] - done)
                done |= new
            done.add(event)
            filled += sorted(due)
        else:
            filled.append(event)
    return filled + [index for index in range(len(before)) if index not in done]


def search_exactly(
    constraints: Mapping[int, AdjacencyConstraint],
    before: Sequence[set[int]],
    layout: Permutation,
    graph: CouplingGraph,
    limit: SearchLimit,
    *,
    most_swaps: int,
    free_among: Sequence[int] = (),
) -> Plan | None:
    """Meet the ``constraints`` of some instructions with the fewest SWAPs, by A*.

    The search starts from ``layout`` and, if they are few, from all the layouts on ``free_among``.
    It returns ``None`` if more than ``most_swaps`` are needed, or if the limit ends first.
    """
    if len(constraints) > _MOST_CONSTRAINTS:
        return None
    search = _Search(constraints, before, graph)
    starts = [tuple(layout[qubit] for qubit in search.qubits)]
    if math.perm(len(free_among), len(search.qubits)) <= _MOST_STARTS:
        starts += permutations(free_among, len(search.qubits))
    path = search.run(starts, most_swaps, limit)
    if path is None:
        return None
    positions = Positions(layout)
    for qubit, location in zip(search.qubits, path[0][0].places, strict=True):
        positions.swap(positions.location_of_qubit[qubit], location)
    events: list[Event] = []
    done = 0
    for state, swap in path:
        events += [swap] if swap else []
        events += [
            index for bit, index in enumerate(search.indices) if (state.done ^ done) >> bit & 1
        ]
        done = state.done
    return Plan(tuple(positions.location_of_qubit), fill_in(events, before))


class _State(NamedTuple):
    places: tuple[int, ...]  # The locations of the qubits that have constraints.
    done: int  # One bit for each constraint.


class _Search:
    def __init__(
        self,
        constraints: Mapping[int, AdjacencyConstraint],
        before: Sequence[set[int]],
        graph: CouplingGraph,
    ) -> None:
        self.graph = graph
        self.distance = graph.distance.data  # Far quicker to index than the array.
        self.indices = sorted(constraints)
        self.qubits = sorted(
            set().union(*(constraint.qubits for constraint in constraints.values()))
        )
        slot = {qubit: position for position, qubit in enumerate(self.qubits)}
        bit = {index: 1 << position for position, index in enumerate(self.indices)}
        awaited: list[int] = []
        for earlier in before:
            awaited.append(0)
            for index in earlier:
                awaited[-1] |= awaited[index] | bit.get(index, 0)
        self.rows = []
        for index in self.indices:
            pairs = _with_weights([(slot[a], slot[b]) for a, b in constraints[index].pairs])
            wide = [([slot[q] for q in qubits], sites) for qubits, sites in constraints[index].wide]
            self.rows.append((bit[index], awaited[index], pairs, wide))
        self.work = 0

    def run(
        self, starts: Iterable[tuple[int, ...]], most_swaps: int, limit: SearchLimit
    ) -> list[tuple[_State, Pair | None]] | None:
        reached: dict[_State, tuple[int, _State | None, Pair | None]] = {}
        queue: list[tuple[int, int, int, _State]] = []

        def reach(state: _State, cost: int, parent: _State | None, swap: Pair | None) -> None:
            state, needed = self._advance(state)
            if cost + needed <= most_swaps and cost < reached.get(state, (FAR,))[0]:
                reached[state] = cost, parent, swap
                heapq.heappush(queue, (cost + needed, -cost, len(reached), state))

        for places in starts:
            reach(_State(places, 0), 0, None, None)
        while queue and self.work < limit.work and clock.seconds() < limit.deadline:
            _, negative_cost, _, state = heapq.heappop(queue)
            if state.done == (1 << len(self.rows)) - 1:
                path = []
                step: _State | None = state
                while step is not None:
                    path.append((step, reached[step][2]))
                    step = reached[step][1]
                return path[::-1]
            if reached[state][0] == -negative_cost:
                for swap, places in self._moves(state.places):
                    reach(_State(places, state.done), 1 - negative_cost, state, swap)
        return None

    def _moves(self, places: tuple[int, ...]) -> Iterator[tuple[Pair, tuple[int, ...]]]:
        slot_at = {location: slot for slot, location in enumerate(places)}
        for x, slot in slot_at.items():
            for y in self.graph.neighbours[x]:
                if x < y or y not in slot_at:
                    moved = list(places)
                    moved[slot] = y
                    if y in slot_at:
                        moved[slot_at[y]] = x
                    yield (min(x, y), max(x, y)), tuple(moved)

    def _advance(self, state: _State) -> tuple[_State, int]:
        """Run all that can run, which never costs a SWAP, and bound the SWAPs still needed.

        A SWAP brings one pair at most one step nearer, and disjoint pairs at most two in all.
        """
        (places, done), distance, needed = state, self.distance, 0
        self.work += 20
        for bit, awaited, pairs, wide in self.rows:
            if done & bit:
                continue
            self.work += 2 + len(pairs)
            farthest = total = 0
            for a, b, weight in pairs:
                excess = distance[places[a], places[b]] - 1
                total += weight * excess
                if excess > farthest:
                    farthest = excess
            if farthest:
                needed = max(needed, farthest, (total + 1) // 2)
            elif any(tuple([places[q] for q in slots]) not in sites for slots, sites in wide):
                needed = max(needed, 1)
            elif done & awaited == awaited:
                done |= bit
        return _State(places, done), needed


def _with_weights(pairs: Iterable[Pair]) -> list[tuple[int, int, int]]:
    """Give the weight 1 to pairs that share no qubit, and 0 to the rest."""
    taken: set[int] = set()
    weighted = []
    for a, b in sorted({(min(pair), max(pair)) for pair in pairs}):
        weighted.append((a, b, int(is_apart := taken.isdisjoint((a, b)))))
        if is_apart:
            taken |= {a, b}
    return weighted
