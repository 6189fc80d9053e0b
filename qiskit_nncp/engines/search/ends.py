"""Solving the end of a route again, exactly.

The beam is at its weakest there: it puts off distant gates, and at the end nothing else is left.
"""

from __future__ import annotations

import numpy as np

from qiskit_nncp.engines.beam.walker import Walker, choices_of
from qiskit_nncp.engines.search.bounded import BoundedSearch
from qiskit_nncp.engines.search.prover import Inquiry, Prover
from qiskit_nncp.engines.walk import Walk
from qiskit_nncp.model.moves import PLAIN
from qiskit_nncp.runtime.budget import CALL_WORK, Lane, Task


def shorten_end(search: BoundedSearch, walk: Walk, work: float, max_memory: int) -> Task[Walk]:
    """Replace ever longer ends of ``walk`` by optimal ones, for about ``work``.

    The end is the one that ``search`` runs towards, whose cones it has solved first. Each SWAP and
    bridge is taken to cost 1, with every other gate run at once.
    """
    walker = Walker(search.instance, search.wires, 0, search.backwards)
    inquiry = Inquiry(Prover(search.wires, search.instance.coupling, search.cone, max_memory))
    best = walk.reversed() if search.backwards else walk
    choices = choices_of(best.detours)
    kept = len(choices) - 2
    while kept >= 0 and work > 0:
        layout, progress = walker.state_after(best.start, choices[:kept])
        yield (replay_work := 3 * CALL_WORK + kept * (150 + len(layout)))
        attempt = Lane(inquiry.find_route(len(choices) - kept - 1, layout.tolist(), progress))
        while not attempt.is_done and attempt.work < work:
            yield attempt.step()
        work -= attempt.work + replay_work
        if attempt.result is None:
            kept -= 1
            continue
        end = np.array([m for m in attempt.result.moves if m.kind != PLAIN], np.int32)
        end = choices_of(end.reshape(-1, 5))
        shorter = walker.checked_replay(best.start, np.concatenate([choices[:kept], end]))
        best, walk = shorter, shorter.reversed() if search.backwards else shorter
        choices = choices_of(best.detours)
        kept = min(kept, len(choices) - 1)  # An end without SWAPs cannot be shortened.
    return walk
