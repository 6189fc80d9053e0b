"""A randomised search for long paths through a device, for the SWAP networks to run on."""

from __future__ import annotations

import random
from collections.abc import Collection

from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.runtime.budget import Resumable

ATTEMPTS = 150
VISIT_WORK = 400


def find_path(
    coupling: CouplingGraph, within: Collection[int] | None, size: int, rng: random.Random
) -> Resumable[list[int] | None]:
    """Look for a path of ``size`` locations, by cutting and regrowing the longest path so far."""
    allowed = set(coupling.components[0] if within is None else within)
    around = {x: [y for y in coupling.neighbours[x] if y in allowed] for x in sorted(allowed)}
    best = [min(around, key=lambda x: len(around[x]))]
    for _ in range(ATTEMPTS):
        path = best[:: rng.choice((1, -1))][: 1 + int(len(best) * rng.random() ** 0.5)]
        pole = coupling.distance[rng.choice([path[0], *around])].tolist()
        yield VISIT_WORK * (len(around) + _grow(path, around, pole, size, rng))
        if len(path) >= size:
            return path
        best = path if len(path) >= len(best) else best
    return None


def _grow(
    path: list[int], around: dict[int, list[int]], pole: list[int], size: int, rng: random.Random
) -> int:
    """Extend ``path`` as far as it goes, and return the number of locations visited.

    The path turns to where the most room is left. Otherwise it keeps near the location whose
    distances are ``pole``, and so winds to and fro and leaves few gaps.
    """
    vacant, visits = set(around).difference(path), 0
    while len(path) < size and (exits := [y for y in around[path[-1]] if y in vacant]):
        room = dict.fromkeys(exits, 0)
        if len(exits) > 1:
            room = {y: _room(y, around, vacant, 2 * (size - len(path))) for y in exits}
        visits += 10 + sum(room.values())
        path.append(max(exits, key=lambda y: (room[y], rng.random() - pole[y])))
        vacant.remove(path[-1])
    return visits


def _room(start: int, around: dict[int, list[int]], vacant: set[int], enough: int) -> int:
    """Return how many vacant locations can be reached from ``start``, up to ``enough``."""
    reached, seen = [start], {start}
    for x in reached:
        if len(reached) >= enough:
            break
        fresh = [y for y in around[x] if y in vacant and y not in seen]
        seen.update(fresh)
        reached += fresh
    return min(len(reached), enough)
