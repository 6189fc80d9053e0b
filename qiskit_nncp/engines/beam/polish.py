"""The choice among routes with equally few SWAPs.

Qiskit merges a SWAP with a gate on the same pair, so such a SWAP costs about one two-qubit gate
instead of three. Routes with more of those are preferred, and after that the shallower.
"""

from __future__ import annotations

import random

from qiskit_nncp.engines.beam.expansion import READY, SHORTENING
from qiskit_nncp.engines.beam.style import Style, mutated
from qiskit_nncp.engines.beam.walker import Walk, Walker
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.runtime.budget import Lane, Task

TIES = (0.2, 0.5, 1.0)
PASSES = 3


def polish(
    instance: Instance, best: Walk, style: Style, seed: int, work: float, max_memory: int
) -> Task[Walk]:
    """Improve ``best`` by beam passes that it guides, within about ``work``."""
    rng, turn = random.Random(seed), seed
    # A guided state tries every SWAP on every qubit.
    arcs = len(instance.chip.head) * instance.width // instance.coupling.size
    unit_work = (20.0 * arcs + 20 * instance.width + 500) * len(best.swaps)
    while work > 4 * unit_work:
        turn += 1
        backwards = turn % 2 == 1 and not instance.is_pinned
        walker = Walker(instance, instance.backwards if backwards else instance.wires, seed)
        guide = best.reversed() if backwards else best
        width = int(work / max(PASSES + seed + 1 - turn, 1) / unit_work) - 2
        width = max(2, min(width, walker.widest(len(best.swaps), max_memory)))
        variant = mutated(style, rng, 0.7)._replace(
            tie=rng.choice(TIES), reach=rng.choice((SHORTENING, READY))
        )
        lane = Lane(walker.run(variant, width, guide.start, guide=guide.swaps))
        while not lane.is_done:
            yield lane.step()
        assert lane.result is not None
        if lane.result.grade < best.grade:
            best = lane.result.reversed() if backwards else lane.result
        work, unit_work = work - lane.work, lane.work / (width + 2)
    return best
