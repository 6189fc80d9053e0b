"""Where qubits have to start and end: from the options to a problem, and from there to a layout."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.components import pack
from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.options import Options


def with_placement(
    problem: Problem,
    options: Options,
    device_size: int,
    starts_on: Sequence[int],
    ends_on: Sequence[int],
) -> Problem:
    """Return ``problem`` with the ``starts``, ``ends`` and ``returns`` that the options ask for.

    Whether the device's islands allow the request is checked by `find_region`.

    Args:
        problem: The circuit, with its ``initial_layout`` if that is pinned.
        options: The options, whose layouts speak of the user's qubits.
        device_size: The number of physical qubits.
        starts_on: For each of the user's qubits, the problem's qubit on which it starts.
        ends_on: For each of the user's qubits, the problem's qubit on which it ends.

    Raises:
        InputError: If a layout does not suit the circuit, the device, ``qubits`` or the pin.
    """
    count, final = len(starts_on), options.final_layout
    starts: list[Pair] = []
    for qubit, location in dict(options.partial_layout or ()).items():
        if qubit >= count:
            raise InputError(
                f"partial_layout names qubit {qubit}, but the circuit has only {count} qubits. "
                "Number them from 0."
            )
        _check_location("partial_layout", qubit, location, device_size, options.qubits)
        pinned = problem.initial_layout[starts_on[qubit]] if problem.initial_layout else location
        if pinned != location:
            raise InputError(
                f"partial_layout puts qubit {qubit} on physical qubit {location}, but "
                f"initial_layout puts it on {pinned}. Give only one of the two."
            )
        starts.append((starts_on[qubit], location))
    problem = replace(problem, starts=tuple(starts))
    if final is None:
        return problem
    if isinstance(final, str):
        return replace(problem, returns=tuple(zip(ends_on, starts_on, strict=True)))
    if len(final) != count:
        raise InputError(
            f"final_layout places {len(final)} qubits, but the circuit has {count}. "
            "Give one physical qubit for each."
        )
    in_use = problem.qubits_in_use
    for qubit, location in enumerate(final):
        allowed = options.qubits if ends_on[qubit] in in_use else None
        _check_location("final_layout", qubit, location, device_size, allowed)
    return replace(problem, ends=tuple(zip(ends_on, final, strict=True)))


def _check_location(name: str, qubit: int, location: int, size: int, allowed: object) -> None:
    if location >= size:
        raise InputError(
            f"{name} puts qubit {qubit} on physical qubit {location}, but the device has only the "
            f"qubits 0 to {size - 1}. Choose one of those."
        )
    if isinstance(allowed, Collection) and location not in allowed:
        raise InputError(
            f"{name} puts qubit {qubit} on physical qubit {location}, which qubits= leaves out. "
            "Allow it, or choose another."
        )


class Placement(NamedTuple):
    """What is asked of the two ends of a route, with all that follows from the fixed locations.

    Attributes:
        starts: The location at the start, of each qubit for which it is fixed.
        ends: The location at the end, of each qubit for which it is fixed.
        returns: For each qubit that ends where another started, that other qubit, which may be the
            same. Only those are listed for which that location is free to choose.
    """

    starts: Mapping[int, int]
    ends: Mapping[int, int]
    returns: Mapping[int, int]

    @classmethod
    def of(cls, problem: Problem) -> Placement:
        """Collect a problem's pinned layout, starts, ends and returns.

        Raises:
            InputError: If they contradict each other.
        """
        starts = [*enumerate(problem.initial_layout or ()), *problem.starts]
        start_of, end_of, returns = dict(starts), dict(problem.ends), problem.returns
        starts += [(other, end_of[qubit]) for qubit, other in returns if qubit in end_of]
        ends = [*problem.ends, *((q, start_of[other]) for q, other in returns if other in start_of)]
        start_of, end_of = _one_to_one(starts, "start"), _one_to_one(ends, "end")
        return cls(start_of, end_of, {q: other for q, other in returns if q not in end_of})

    @property
    def qubits(self) -> set[int]:
        """The qubits of which something is asked."""
        return {*self.starts, *self.ends, *self.returns, *self.returns.values()}

    def goals(self, start: Sequence[int]) -> dict[int, int]:
        """Return where qubits have to end, on a route with the initial layout ``start``."""
        return {**self.ends, **{qubit: start[other] for qubit, other in self.returns.items()}}

    def restricted(
        self, qubits: Sequence[int], locations: Sequence[int] | None = None
    ) -> Placement:
        """Return what is asked of some qubits, with ``qubits[i]`` and ``locations[i]`` called i."""
        number = {qubit: index for index, qubit in enumerate(qubits)}
        place = {x: index for index, x in enumerate(locations or ())}
        starts, ends = (
            {number[q]: place[x] if place else x for q, x in fixed.items() if q in number}
            for fixed in (self.starts, self.ends)
        )
        returns = {number[q]: number[other] for q, other in self.returns.items() if q in number}
        return Placement(starts, ends, returns)

    def reversed(self) -> Placement:
        """Return what is asked of a route that is read backwards."""
        return Placement(self.ends, self.starts, {other: q for q, other in self.returns.items()})


def _one_to_one(pairs: Sequence[Pair], verb: str) -> dict[int, int]:
    location_of_qubit: dict[int, int] = {}
    qubit_at_location: dict[int, int] = {}
    for qubit, x in pairs:
        if (other := qubit_at_location.setdefault(x, qubit)) != qubit:
            raise InputError(
                f"Qubits {other} and {qubit} both have to {verb} on physical qubit {x}. "
                "Give each its own."
            )
        if (y := location_of_qubit.setdefault(qubit, x)) != x:
            raise InputError(
                f"Qubit {qubit} has to {verb} on both physical qubit {y} and {x}. Give it one."
            )
    return location_of_qubit


def feasible_layout(
    problem: Problem, placement: Placement, islands: Sequence[Sequence[int]], size: int
) -> dict[int, int]:
    """Return a layout of all qubits from which SWAPs can reach every gate and every goal.

    Args:
        problem: The circuit.
        placement: What is asked of the two ends of the route.
        islands: The connected parts of the locations that may be used. A qubit without operations
            may rest on any other location.
        size: The number of locations of the device.

    Raises:
        InputError: If there is no such layout.
    """
    usable, in_use = {x for island in islands for x in island}, problem.qubits_in_use
    parts = [*islands, *([x] for x in range(size) if x not in usable)]
    part_at = {x: index for index, part in enumerate(parts) for x in part}
    links = [*problem.gates, *(pair for pair in placement.returns.items() if pair[0] != pair[1])]
    members: dict[int, list[int]] = defaultdict(list)
    linked: list[Sequence[int]] = []
    single: list[int] = []
    for group in CouplingGraph.of_pairs(problem.num_qubits, links).components:
        if (part := _fixed_part(group, placement, part_at)) is None:
            linked += [group] if len(group) > 1 else []
            single += group if len(group) == 1 else []
        elif part >= len(islands) and (len(group) > 1 or group[0] in in_use):
            raise InputError(
                f"Qubit {group[0]} needs physical qubit {parts[part][0]}, which is faulty or which "
                "qubits= leaves out. Allow it, or choose another."
            )
        else:
            members[part] += group
    for index, qubits in members.items():
        if len(qubits) > len(parts[index]):
            raise InputError(
                f"Qubits {sorted(qubits)} all need the connected physical qubits "
                f"{list(parts[index])}, which are too few. Choose places in a larger part."
            )
    for qubit, x in pack(
        linked, [part[len(members[i]) :] for i, part in enumerate(islands)]
    ).items():
        members[part_at[x]].append(qubit)
    # A qubit that has to stay in its place does so for nothing where no SWAP can reach it.
    room = [index for index, part in enumerate(parts) for _ in part[len(members[index]) :]]
    inside = sorted((i for i in room if i < len(islands)), key=lambda i: len(parts[i]) == 1)
    outside, spare = room[len(inside) :], len(inside) - len(in_use.intersection(single))
    if spare < 0:
        raise InputError(
            f"The qubits {sorted(in_use.intersection(single))} find no place, since the layouts "
            "give too many of the usable physical qubits to unused qubits. Allow more."
        )
    for qubit in sorted(single, key=lambda qubit: qubit not in placement.returns):
        members[(outside if outside and qubit not in in_use else inside).pop()].append(qubit)
    layout: dict[int, int] = {}
    for index, qubits in members.items():
        layout |= _layout_in(parts[index], qubits, placement) if qubits else {}
    return layout


def _fixed_part(
    group: Sequence[int], placement: Placement, part_at: Mapping[int, int]
) -> int | None:
    """Return the island to which a start or an end binds some qubits that have to share one."""
    fixed = [
        (qubit, verb, locations[qubit])
        for qubit in group
        for verb, locations in (("start", placement.starts), ("end", placement.ends))
        if qubit in locations
    ]
    for qubit, verb, y in fixed[1:]:
        first, first_verb, x = fixed[0]
        if part_at[x] != part_at[y]:
            second = "to" if qubit == first else f"qubit {qubit}, which it is linked with, has to"
            raise InputError(
                f"Qubit {first} has to {first_verb} on physical qubit {x}, and {second} {verb} on "
                f"{y}, but no path of usable couplers joins the two. Choose places in one "
                "connected part of the device."
            )
    return part_at[fixed[0][2]] if fixed else None


def _layout_in(part: Sequence[int], qubits: Sequence[int], placement: Placement) -> dict[int, int]:
    """Place some qubits on one island, each where it has to end if that location is to be had."""
    starts, ends, returns = placement
    layout = {qubit: starts[qubit] for qubit in qubits if qubit in starts}
    # The start of a tied qubit is also an end, so it cannot be on one of the fixed ends.
    tied = sorted(set(returns.values()).intersection(qubits))
    vacant = sorted(set(part).difference(layout.values(), ends.values()))
    if len(vacant) < len(tied):
        raise InputError(
            f"Qubits {tied} have no places left that are free both at the start and at the end. "
            "Fix fewer qubits, or allow more physical qubits."
        )
    layout.update(zip(tied, vacant, strict=False))
    taken = set(layout.values())
    layout |= {q: ends[q] for q in qubits if q in ends and q not in layout and ends[q] not in taken}
    vacant = sorted(set(part).difference(layout.values()))
    return layout | dict(zip([q for q in qubits if q not in layout], vacant, strict=False))
