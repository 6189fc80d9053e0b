"""The choice of the anytime bounds that are sound for an instance, and worth starting."""

from __future__ import annotations

import rustworkx as rx

from qiskit_nncp.engines.bounds.base import LowerBound
from qiskit_nncp.engines.bounds.counted_search import CountedSearch
from qiskit_nncp.engines.bounds.parity import ParityBound
from qiskit_nncp.engines.bounds.parts import PartsBound
from qiskit_nncp.engines.bounds.relaxation import counted
from qiskit_nncp.engines.bounds.stretch import StretchBound
from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import CHAINS, CONES, COUNTED_SEARCH, PARTS, SEARCH
from qiskit_nncp.symmetry.lattices import torus_fits

LEAST_WIDTH = 10
"""The fewest qubits for these bounds. The bounded search takes a narrower circuit whole."""

LEAST_PARALLELISM = 2.5
"""The fewest gates side by side for these bounds. With fewer, the cones bound more."""

STRETCH_GATES_PER_QUBIT, MOST_GATES_PER_QUBIT = 12, 50
"""The most gates per qubit for the stretch bound, which sees only the ends, and for the others."""

GATES_PER_PARITY_MOVE = 7
"""The gates per move that the parity bound proves at best. A better count makes it useless."""


def select_bounds(
    instance: Instance, counted_moves: int, seed: int, memory: int
) -> list[LowerBound]:
    """Return the bounds that may beat ``counted_moves``, before any of them has done work."""
    found: list[LowerBound] = []
    relaxed, gates = counted(instance), len(instance.dag.pairs)
    if instance.obeys(COUNTED_SEARCH) and not (instance.obeys(SEARCH) and instance.obeys(CONES)):
        found.append(CountedSearch(relaxed, memory // 2))
    if instance.width < LEAST_WIDTH or gates > MOST_GATES_PER_QUBIT * instance.width:
        return found
    if not instance.is_pinned and _parallelism(instance.dag) < LEAST_PARALLELISM:
        return found
    if instance.obeys(CHAINS):
        has_room = torus_fits(instance.coupling, memory)  # Stretch takes all distances too.
        if has_room and gates <= STRETCH_GATES_PER_QUBIT * instance.width:
            found.append(StretchBound(relaxed))
        is_bipartite = rx.is_bipartite(instance.coupling.to_rustworkx())
        if is_bipartite and gates > GATES_PER_PARITY_MOVE * counted_moves:
            found.append(ParityBound(relaxed.dag))
    if instance.obeys(PARTS):
        found.append(PartsBound(relaxed, seed, memory // 2))
    return found


def _parallelism(dag: DependencyGraph) -> float:
    """Return the number of gates divided by the length of their longest chain of dependencies."""
    starts = dag.slots["start"]
    previous, ended = starts[starts.astype(int) - 1].tolist(), [0] * len(starts)
    for first, second in starts[dag.slots_of].tolist():
        depth = max(ended[previous[first]], ended[previous[second]]) + 1
        ended[first], ended[second] = max(ended[first], depth), max(ended[second], depth)
    return len(dag.pairs) / max(ended)
