"""The exact re-optimisation of a route's suffix, which minimises the suffix's SWAPs and bridges.

The beam search is weakest there: it puts off distant gates, and at the end only those are left.
"""

from __future__ import annotations

import numpy as np

from qiskit_nncp.engines.data.route import PackedRoute
from qiskit_nncp.engines.heuristics.beam.search import BeamSearch, choices_of
from qiskit_nncp.engines.search.bounded import BoundedSearch
from qiskit_nncp.engines.search.decision import DecisionSearch, SearchContext
from qiskit_nncp.model.moves import PLAIN
from qiskit_nncp.runtime.budget import CALL_WORK, Resumable, Task


def reoptimise_suffix(
    search: BoundedSearch, route: PackedRoute, work: float, max_memory: int
) -> Resumable[PackedRoute]:
    """Replace ever longer suffixes of ``route`` by optimal ones, for about ``work``.

    The suffix is at the end that ``search`` runs towards, whose cones are solved first. Each SWAP
    and bridge is taken to cost 1, with every other gate run at once.
    """
    beam = BeamSearch(search.instance, search.dag, 0, search.backwards)
    context = SearchContext(search.dag, search.instance.coupling, search.cone, max_memory)
    decision = DecisionSearch(context)
    best = route.oriented(search.backwards)
    choices = choices_of(best.routing_moves)
    kept = len(choices) - 2
    while kept >= 0 and work > 0:
        layout, progress = beam.state_after(best.start, choices[:kept])
        yield (replay_work := 3 * CALL_WORK + kept * (150 + len(layout)))
        attempt = Task(decision.find_route(len(choices) - kept - 1, layout.tolist(), progress))
        while not attempt.is_done and attempt.work < work:
            yield attempt.step()
        work -= attempt.work + replay_work
        if attempt.result is None:
            kept -= 1
            continue
        end = np.array([m for m in attempt.result.moves if m.kind != PLAIN], np.int32)
        end = choices_of(end.reshape(-1, 5))
        shorter = beam.replay(best.start, np.concatenate([choices[:kept], end]))
        best, route = shorter, shorter.oriented(search.backwards)
        choices = choices_of(best.routing_moves)
        kept = min(kept, len(choices) - 1)  # A suffix without SWAPs cannot be shortened.
    return route
