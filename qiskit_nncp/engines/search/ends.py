"""Solving the end of a route again, exactly.

The beam is at its weakest there: it puts off distant gates, and at the end nothing else is left.
"""

from __future__ import annotations

import numpy as np

from qiskit_nncp.engines.beam.walker import Walk, Walker
from qiskit_nncp.engines.search.cones import BoundedSearch
from qiskit_nncp.engines.search.prover import Inquiry, Prover
from qiskit_nncp.runtime.arrays import indices
from qiskit_nncp.runtime.budget import CALL_WORK, Lane, Task


def shorten_end(search: BoundedSearch, walk: Walk, work: float, max_memory: int) -> Task[Walk]:
    """Replace ever longer ends of ``walk`` by optimal ones, for about ``work``.

    The end is the one that ``search`` runs towards, whose cones it has solved first.
    """
    walker = Walker(search.instance, search.wires, 0)
    inquiry = Inquiry(Prover(search.wires, search.instance.coupling, search.cone, max_memory))
    best = walk.reversed() if search.backwards else walk
    kept = len(best.swaps) - 2
    while kept >= 0 and work > 0:
        layout, cursor = walker.state_after(best, kept)
        yield (replay_work := 2 * CALL_WORK + kept * (60 + len(layout)))
        attempt = Lane(inquiry.find_route(len(best.swaps) - kept - 1, layout.tolist(), cursor))
        while not attempt.is_done and attempt.work < work:
            yield attempt.step()
        work -= attempt.work + replay_work
        if attempt.result is None:
            kept -= 1
            continue
        end = indices(attempt.result.route.swaps).reshape(-1, 2)
        shorter = walker.replay(best.start, np.concatenate([best.swaps[:kept], end]))
        assert shorter is not None
        best, walk = shorter, shorter.reversed() if search.backwards else shorter
        kept = min(kept, len(best.swaps) - 1)  # An end without SWAPs cannot be shortened.
    return walk
