"""The last touches to the best route, once the engines have stopped."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qiskit_nncp.engines.beam.polish import polish
from qiskit_nncp.engines.beam.style import first_style
from qiskit_nncp.engines.compaction import compacted
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import SWAPS_SUFFICE, Trait
from qiskit_nncp.engines.search.bounded import BoundedSearch
from qiskit_nncp.engines.search.ends import shorten_end
from qiskit_nncp.engines.seeker import Seeker
from qiskit_nncp.engines.standing import Standing
from qiskit_nncp.engines.walk import Walk
from qiskit_nncp.runtime.budget import Lane


def wrap_up(standing: Standing, seekers: Sequence[Seeker]) -> None:
    """Collect what the annealings that were cut off have found."""
    if not standing.is_proven:
        standing.budget.run([Lane(seeker.wrap_up()) for seeker in seekers], math.inf)
        for seeker in seekers:
            standing.offer(seeker.best, "beam")


def shorten_ends(
    standing: Standing, searches: Sequence[BoundedSearch], work: float, memory: int
) -> None:
    """Let each search solve the end that it runs towards again. A pinned start has to stay."""
    best = standing.best
    if best is None or standing.is_proven:
        return
    free = [
        search
        for search in searches
        if search.instance.obeys(SWAPS_SUFFICE)
        and not (search.backwards and search.instance.is_pinned)
    ]
    lanes = [Lane(shorten_end(search, best, work, memory)) for search in free]
    standing.budget.run(lanes, math.inf)
    for search, lane in zip(free, lanes, strict=True):
        walk = lane.result
        if walk and walk.cost < best.cost and standing.best and standing.best.cost < best.cost:
            # Both ends have gained, each on its own copy, so the second is done again on the first.
            again = Lane(shorten_end(search, standing.best, work, memory))
            standing.budget.run([again], math.inf)
            standing.offer(again.result, standing.found_by)
        standing.offer(walk, standing.found_by)


def polish_best(
    standing: Standing,
    instance: Instance,
    seekers: Sequence[Seeker],
    seed: int,
    work: float,
    memory: int,
) -> None:
    """Look for a route that costs no more and wins the ties, in two lanes."""
    best = standing.best
    if best is None or len(best.detours) == 0:
        return
    style = seekers[0].tournaments.style if seekers else first_style(instance)
    lanes = [Lane(polish(instance, best, style, 2 * seed + i, work, memory)) for i in range(2)]
    standing.budget.run(lanes, math.inf)
    for lane in lanes:
        standing.offer(lane.result, "beam")


def compact(standing: Standing, instance: Instance, seekers: Sequence[Seeker]) -> None:
    """Reorder the best few routes for depth. Only commutation leaves a choice."""
    if standing.best is None or Trait.COMMUTATION not in instance.traits:
        return
    walks: list[Walk] = [standing.best]
    if instance.objective == "depth":
        walks += [entrant.walk for seeker in seekers for entrant in seeker.tournaments.finalists]
    for walk in walks:
        lane = Lane(compacted(instance, walk, 2 if instance.objective == "depth" else 1))
        standing.budget.run([lane], math.inf)
        standing.offer(lane.result, standing.found_by)
