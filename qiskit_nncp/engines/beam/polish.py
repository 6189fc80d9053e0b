"""The choice among routes that cost the same.

Qiskit merges a SWAP with a gate on the same pair, so such a SWAP costs about one two-qubit gate
instead of three. Of routes with equally few SWAPs, those with more of these are preferred, and
after that the shallower. Under the other objectives the passes have no guide, and are lucky or not.
"""

from __future__ import annotations

import random

from qiskit_nncp.engines.beam.expansion import READY, SHORTENING
from qiskit_nncp.engines.beam.style import Style, mutated
from qiskit_nncp.engines.beam.walker import Walker, choices_of
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import SWAPS_SUFFICE
from qiskit_nncp.engines.walk import Walk
from qiskit_nncp.runtime.budget import MILLISECOND, Lane, Task

TIES = (0.2, 0.5, 1.0)
MOST_PASSES, LEAST_PASS_WORK = 3, MILLISECOND
"""A shorter pass would go mostly on setting it up."""


def polish(
    instance: Instance, best: Walk, style: Style, seed: int, work: float, max_memory: int
) -> Task[Walk]:
    """Improve ``best`` by beam passes that it guides, within about ``work``."""
    rng, turn = random.Random(seed), seed
    detours = len(best.detours)
    # A guided state tries every SWAP on every qubit.
    arcs = len(instance.chip.head) * instance.width // instance.coupling.size
    unit_work = (20.0 * arcs + 20 * instance.width + 500) * detours * instance.wires.swap_price
    for left in range(min(max(int(work / LEAST_PASS_WORK), 1), MOST_PASSES), 0, -1):
        if work <= 4 * unit_work:
            break
        turn += 1
        backwards = turn % 2 == 1 and not instance.is_pinned
        walker = Walker(
            instance, instance.backwards if backwards else instance.wires, seed, backwards
        )
        guide = best.reversed() if backwards else best
        width = int(work / left / unit_work) - 2
        width = max(2, min(width, walker.widest(detours, max_memory)))
        variant = mutated(instance, style, rng, 0.7)._replace(
            tie=rng.choice(TIES), reach=rng.choice((SHORTENING, READY)), is_lazy=False
        )
        choices = choices_of(guide.detours) if instance.obeys(SWAPS_SUFFICE) else None
        lane = Lane(walker.run(variant, width, guide.start, guide=choices))
        while not lane.is_done:
            yield lane.step()
        assert lane.result is not None
        if lane.result.grade < best.grade:
            best = lane.result.reversed() if backwards else lane.result
        work, unit_work = work - lane.work, lane.work / (width + 2)
    return best
