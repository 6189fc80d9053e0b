"""Which of the bounds that take time are sound for an instance, and worth starting."""

from __future__ import annotations

import rustworkx as rx

from qiskit_nncp.engines.bounds.counted_search import CountedSearch
from qiskit_nncp.engines.bounds.estimate import Estimate
from qiskit_nncp.engines.bounds.parity import ParityBound
from qiskit_nncp.engines.bounds.parts import PartsBound
from qiskit_nncp.engines.bounds.relaxation import counted
from qiskit_nncp.engines.bounds.stretching import StretchBound
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import CHAINS, CONES, COUNTED_SEARCH, PARTS, SEARCH
from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.symmetry.lattices import torus_fits

LEAST_WIDTH = 10
"""A narrower circuit is hardly more than one part, and the search takes it whole."""

LEAST_PARALLELISM = 2.5
"""With fewer gates side by side, the cones hold nearly all of them, and bound more."""

STRETCH_GATES_PER_QUBIT, MOST_GATES_PER_QUBIT = 12, 50
"""The stretch bound sees only the two ends of a circuit, and the others take long over it all."""

GATES_PER_PARITY_MOVE = 7
"""The parity bound hardly ever does better than this, so it is not run against one that has."""


def estimates_for(instance: Instance, counted_moves: int, seed: int, memory: int) -> list[Estimate]:
    """Make the bounds that may beat ``counted_moves``. None of them has done any work yet."""
    found: list[Estimate] = []
    relaxed, gates = counted(instance), len(instance.wires.pairs)
    if instance.obeys(COUNTED_SEARCH) and not (instance.obeys(SEARCH) and instance.obeys(CONES)):
        found.append(CountedSearch(relaxed, memory // 2))
    if instance.width < LEAST_WIDTH or gates > MOST_GATES_PER_QUBIT * instance.width:
        return found
    if not instance.is_pinned and _parallelism(instance.wires) < LEAST_PARALLELISM:
        return found
    if instance.obeys(CHAINS):
        has_room = torus_fits(instance.coupling, memory)  # It takes tables of all distances, too.
        if has_room and gates <= STRETCH_GATES_PER_QUBIT * instance.width:
            found.append(StretchBound(relaxed))
        is_bipartite = rx.is_bipartite(instance.coupling.to_rustworkx())
        if is_bipartite and gates > GATES_PER_PARITY_MOVE * counted_moves:
            found.append(ParityBound(relaxed.wires))
    if instance.obeys(PARTS):
        found.append(PartsBound(relaxed, seed, memory // 2))
    return found


def _parallelism(wires: Wires) -> float:
    """The gates, over the most of them that have to follow each other along the wires."""
    starts = wires.slots["start"]
    previous, ended = starts[starts.astype(int) - 1].tolist(), [0] * len(starts)
    for first, second in starts[wires.slots_of].tolist():
        depth = max(ended[previous[first]], ended[previous[second]]) + 1
        ended[first], ended[second] = max(ended[first], depth), max(ended[second], depth)
    return len(wires.pairs) / max(ended)
