"""The part of the device that a circuit may use, and a first layout that fits in it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.components import pack
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.placement import Placement, feasible_layout
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.route import Route, SwapRoute


@dataclass(frozen=True)
class Region:
    """The instance cut down to the qubits that have gates and the locations that they can reach.

    Solvers number both from 0. This class translates between their numbers and the user's.

    Attributes:
        problem: The user's problem.
        device: The whole device, less its dead couplers if the circuit fits without them.
        allowed: The locations that may hold a qubit which is in use.
        qubits: The user's name for each of the solvers' qubits.
        locations: The user's name for each of the solvers' locations.
        coupling: The graph on ``locations``.
        layout: A layout from which every gate can be reached: the pinned one, if there is one.
        feasible: If the problem has a placement, a location on the device for each of its qubits,
            from which every gate and every goal can be reached.
    """

    problem: Problem
    device: CouplingGraph
    allowed: tuple[int, ...]
    qubits: tuple[int, ...]
    locations: tuple[int, ...]
    coupling: CouplingGraph
    layout: tuple[int, ...]
    feasible: tuple[int, ...] = ()

    @cached_property
    def _asked(self) -> Placement:
        return Placement.of(self.problem)

    @cached_property
    def is_pinned(self) -> bool:
        """Whether the start of every qubit with gates is fixed."""
        if not self.problem.has_placement:
            return self.problem.initial_layout is not None
        return self._asked.starts.keys() >= set(self.qubits)

    @cached_property
    def idle(self) -> tuple[int, ...]:
        """The qubits without gates that a route has to mind. The solvers number them last."""
        starts, ends, returns = self._asked if self.problem.has_placement else ({}, {}, {})
        named = {*ends, *returns, *returns.values()}
        if not (self.is_pinned and named <= starts.keys()):  # A free start could be on theirs.
            named.update(starts)
        reachable = set(self.locations)
        return tuple(sorted(q for q in named - set(self.qubits) if self.feasible[q] in reachable))

    @cached_property
    def placement(self) -> Placement | None:
        """What is asked of a route's ends in the solvers' numbers, if more than a pinned layout."""
        if not self.problem.has_placement:
            return None
        placement = self._asked.restricted(self.qubits + self.idle, self.locations)
        has_pins = placement.starts and not self.is_pinned
        return placement if has_pins or placement.ends or placement.returns else None

    def route_as_it_stands(self) -> SwapRoute | None:
        """Return the route without SWAPs, if the circuit fits as it is pinned or numbered.

        With gates, the route may not meet the placement yet.
        """
        index = {location: i for i, location in enumerate(self.locations)}
        layout = self.problem.initial_layout or range(self.problem.num_qubits)
        if self.feasible and (self._asked.starts or self._asked.ends or not self.qubits):
            layout = self.feasible
        if self.placement and not self.qubits:
            goals = self._asked.goals(layout)
            return SwapRoute([], []) if all(layout[q] == x for q, x in goals.items()) else None
        start = {qubit: index.get(layout[qubit], -1) for qubit in self.qubits}
        edges = set(self.coupling.edges)
        for a, b in self.problem.gates:
            if (start[a], start[b]) not in edges and (start[b], start[a]) not in edges:
                return None
        return SwapRoute(list(start.values()), [])

    def numbered_by_first_gate(self) -> Region:
        """Return the region with its qubits in the order of their first gates, if they are free.

        A search is then the same whatever numbers the user or an earlier pass gave the qubits.
        """
        if self.problem.initial_layout is not None or self.problem.has_placement:
            return self
        qubits = tuple(dict.fromkeys(chain.from_iterable(self.problem.gates)))
        location_of = dict(zip(self.qubits, self.layout, strict=True))
        for island in map(set, self.coupling.components):
            here = [qubit for qubit in qubits if location_of[qubit] in island]
            location_of.update(zip(here, sorted(location_of[q] for q in here), strict=True))
        return replace(self, qubits=qubits, layout=tuple(location_of[qubit] for qubit in qubits))

    def widen(self, route: SwapRoute) -> SwapRoute:
        """Translate a solver's SWAPs to the whole device, with a full permutation as layout."""
        at = self.locations
        swaps = [(at[x], at[y]) for x, y in route.swaps]
        return SwapRoute(self._full_layout(route.location_of_qubit), swaps)

    def widen_layout(self, route: Route, spares_idle: bool = False) -> Route:
        """The same for a route whose moves are on the device already.

        With ``spares_idle``, qubits that are in use but have no gates keep out of the route's way,
        as far as there is room. Else its SWAPs would carry them to whatever readout.
        """
        moves = route.moves
        busy = {x for move in moves for x in move[2:]} if spares_idle else set()
        return Route(self._full_layout(route.location_of_qubit, busy), moves)

    def _full_layout(self, layout: Sequence[int], avoided: Collection[int] = ()) -> list[int]:
        placed = dict(enumerate(self.problem.initial_layout or ()))
        placed.update({q: self.feasible[q] for q in self._asked.qubits} if self.feasible else {})
        qubits: Iterable[int] = self.qubits + self.idle[: len(layout) - len(self.qubits)]
        placed.update({q: self.locations[x] for q, x in zip(qubits, layout, strict=True)})
        in_use = self.problem.qubits_in_use
        for qubits, choices in (
            (sorted(in_use), set(self.allowed).difference(avoided)),
            (sorted(in_use), self.allowed),
            (range(self.device.size), range(self.device.size)),
        ):
            # A qubit without gates stays where it is, if that location is to be had.
            vacant = set(choices).difference(placed.values())
            placed.update({q: q for q in qubits if q not in placed and q in vacant})
            vacant.difference_update(placed.values())
            placed.update(zip([q for q in qubits if q not in placed], sorted(vacant), strict=False))
        return [placed[qubit] for qubit in range(self.device.size)]

    def narrow(self, route: SwapRoute) -> SwapRoute | None:
        """Translate a route on the device for the solvers; ``None`` if it leaves the region."""
        index = {location: i for i, location in enumerate(self.locations)}
        start = [index.get(route.location_of_qubit[qubit], -1) for qubit in self.qubits]
        swaps = [(index.get(x, -1), index.get(y, -1)) for x, y in route.swaps]
        edges = set(self.coupling.edges)
        if -1 in start or any((min(swap), max(swap)) not in edges for swap in swaps):
            return None
        if self.is_pinned and tuple(start) != self.layout:
            return None
        return SwapRoute(start, swaps)


def find_region(problem: Problem, device: CouplingGraph, chosen: Iterable[int] | None) -> Region:
    """Fit ``problem`` on the ``chosen`` locations, without dead couplers if it can be done.

    Raises:
        InputError: If it does not fit.
    """
    allowed = tuple(range(device.size) if chosen is None else chosen)
    _check_sizes(problem, device, allowed)
    if device.dead_edges:
        working = tuple(edge for edge in device.edges if edge not in device.dead_edges)
        try:
            return _fit(problem, CouplingGraph(device.size, working), allowed)
        except InputError:
            pass
    return _fit(problem, device, allowed)


def _check_sizes(problem: Problem, device: CouplingGraph, allowed: Sequence[int]) -> None:
    if problem.num_qubits > device.size:
        raise InputError(
            f"The circuit has {problem.num_qubits} qubits, but the device has only {device.size}. "
            "Use a larger device."
        )
    for name, locations in (
        ("initial_layout", problem.initial_layout or ()),
        ("partial_layout", [location for _, location in problem.starts]),
        ("final_layout", [location for _, location in problem.ends]),
        ("qubits", allowed),
    ):
        if max(locations, default=-1) >= device.size:
            raise InputError(
                f"{name} names physical qubit {max(locations)}, but the device has only the "
                f"qubits 0 to {device.size - 1}."
            )
    in_use = problem.qubits_in_use
    if len(in_use) > len(allowed):
        raise InputError(
            f"The circuit uses {len(in_use)} qubits, but qubits= allows only {len(allowed)}. "
            "Allow more."
        )
    if problem.initial_layout is not None:
        outside = sorted({problem.initial_layout[qubit] for qubit in in_use}.difference(allowed))
        if outside:
            raise InputError(
                f"The pinned layout uses the physical qubits {outside}, which qubits= leaves out. "
                "Allow them, or pin another layout."
            )


def _fit(problem: Problem, device: CouplingGraph, allowed: tuple[int, ...]) -> Region:
    gate_graph = CouplingGraph.of_pairs(problem.num_qubits, problem.gates)
    groups = [group for group in gate_graph.components if len(group) > 1]
    graph = device if len(allowed) == device.size else device.subgraph(allowed)
    islands = [[allowed[i] for i in island] for island in graph.components]
    feasible: tuple[int, ...] = ()
    if problem.has_placement:
        placed = feasible_layout(problem, Placement.of(problem), islands, device.size)
        feasible = tuple(placed[qubit] for qubit in range(problem.num_qubits))
        location_of = {qubit: placed[qubit] for group in groups for qubit in group}
        islands = [island for island in islands if len(island) > 1]
    elif problem.initial_layout is None:
        location_of = pack(groups, islands)
        islands = [island for island in islands if groups and len(island) >= len(groups[-1])]
    else:
        location_of = {q: problem.initial_layout[q] for group in groups for q in group}
        island_of = {location: i for i, island in enumerate(islands) for location in island}
        for a, b in gate_graph.edges:
            if island_of[location_of[a]] != island_of[location_of[b]]:
                raise InputError(
                    f"Qubits {a} and {b} share a gate, but can never meet: no path joins their "
                    f"physical qubits {location_of[a]} and {location_of[b]}. Pin them in one "
                    "connected part of the device, or leave the layout free."
                )
        islands = [islands[i] for i in {island_of[location] for location in location_of.values()}]
    qubits = tuple(sorted(location_of))
    locations = tuple(sorted(location for island in islands for location in island))
    index = {location: i for i, location in enumerate(locations)}
    whole = len(locations) == device.size and not device.dead_edges
    coupling = device if whole else device.subgraph(locations)
    layout = tuple(index[location_of[qubit]] for qubit in qubits)
    return Region(problem, device, allowed, qubits, locations, coupling, layout, feasible)
