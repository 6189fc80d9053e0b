"""Guided beam search among routes of equal cost, to minimise the objective's tie-breakers.

Qiskit merges a SWAP with a gate on the same pair, so such a SWAP costs about one two-qubit gate
instead of three. Of routes with equally few SWAPs, those with more merges are preferred, and then
the shallower. Where gates merge at a price of their own, the passes have no guide.
"""

from __future__ import annotations

import random

from qiskit_nncp.engines.data.route import PackedRoute
from qiskit_nncp.engines.heuristics.beam.expansion import READY, SHORTENING
from qiskit_nncp.engines.heuristics.beam.search import BeamSearch, choices_of
from qiskit_nncp.engines.heuristics.beam.weights import HeuristicWeights, mutated
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import SWAPS_SUFFICE
from qiskit_nncp.runtime.budget import MILLISECOND, Resumable, Task

MERGE_WEIGHTS = (0.2, 0.5, 1.0)
MOST_PASSES, LEAST_PASS_WORK = 3, MILLISECOND
"""The most passes, and the least work for one, below which a pass is mostly set-up."""


def break_ties(
    instance: Instance,
    best: PackedRoute,
    weights: HeuristicWeights,
    seed: int,
    work: float,
    max_memory: int,
) -> Resumable[PackedRoute]:
    """Improve ``best`` by passes of the beam search that ``best`` guides, within about ``work``."""
    rng, turn = random.Random(seed), seed
    routing_moves = len(best.routing_moves)
    # A guided state tries every SWAP on every qubit.
    arcs = len(instance.coupling_arrays.head) * instance.width // instance.coupling.size
    unit_work = (20.0 * arcs + 20 * instance.width + 500) * routing_moves * instance.dag.swap_price
    for left in range(min(max(int(work / LEAST_PASS_WORK), 1), MOST_PASSES), 0, -1):
        if work <= 4 * unit_work:
            break
        turn += 1
        backwards = turn % 2 == 1 and not instance.is_pinned
        beam = BeamSearch(instance, instance.oriented(backwards), seed, backwards)
        guide = best.oriented(backwards)
        width = int(work / left / unit_work) - 2
        width = max(2, min(width, beam.widest(routing_moves, max_memory)))
        variant = mutated(instance, weights, rng, 0.7)._replace(
            merge_weight=rng.choice(MERGE_WEIGHTS),
            reach=rng.choice((SHORTENING, READY)),
            places_lazily=False,
        )
        choices = choices_of(guide.routing_moves) if instance.obeys(SWAPS_SUFFICE) else None
        task = Task(beam.run(variant, width, guide.start, guide=choices))
        while not task.is_done:
            yield task.step()
        assert task.result is not None
        if task.result.sort_key < best.sort_key:
            best = task.result.oriented(backwards)
        work, unit_work = work - task.work, task.work / (width + 2)
    return best
