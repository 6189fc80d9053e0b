"""The warm-up: a tiny run of each engine, which calls and so compiles all of its kernels."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qiskit_nncp.engines.data.route import PackedRoute, operations_of
from qiskit_nncp.engines.data.waiting import criticality_of, timeline_of
from qiskit_nncp.engines.heuristics.annealing.cooling import HOT, annealed_route
from qiskit_nncp.engines.heuristics.beam.initial_layouts import annealed_layout
from qiskit_nncp.engines.heuristics.beam.score_tables import ScoreTables
from qiskit_nncp.engines.heuristics.beam.search import BeamSearch
from qiskit_nncp.engines.heuristics.beam.weights import HeuristicWeights
from qiskit_nncp.engines.heuristics.weighted_embedding import cheapest_embedding
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.search.decision import DecisionSearch, SearchContext
from qiskit_nncp.engines.search.placement_kernel import copy_states
from qiskit_nncp.engines.search.placement_search import PlacementSearch
from qiskit_nncp.engines.search.transposition_table import copy_rows
from qiskit_nncp.engines.wavefront.levels import Wavefront
from qiskit_nncp.model.coupling import Pair, as_coupling_graph
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.region import find_region
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import MILLISECOND, finish

_MEMORY = 2**24


def _instance(returns: tuple[Pair, ...] = ()) -> Instance:
    problem = Problem.from_gates([(0, 1), (1, 2), (0, 2), (2, 3), (0, 3)], None)
    problem = replace(problem, returns=returns)
    line = as_coupling_graph([(0, 1), (1, 2), (2, 3)])
    return Instance.of(find_region(problem, line, None), Options())


def _routed(returns: tuple[Pair, ...] = ()) -> tuple[BeamSearch, PackedRoute]:
    instance = _instance(returns)
    beam = BeamSearch(instance, instance.dag, 0)
    return beam, finish(beam.run(HeuristicWeights(decay=0.4), 1, instance.layout))


def _beam() -> None:
    beam, route = _routed()
    beam.tables.scoring(HeuristicWeights(), route.start, route.moves)


def _timing() -> None:
    beam, route = _routed()
    operations = operations_of(beam.dag, route.moves)
    timeline = timeline_of(operations, np.ones(len(operations.x)), np.zeros(4, np.int64))
    criticality_of(operations, 0 * operations.natives, timeline.lead, timeline.waits, 1)


def _route_annealing() -> None:
    _timing()
    left = [0, MILLISECOND]  # This is enough work to begin, and then none.
    finish(annealed_route(*_routed(), HOT, left.pop, 0, _MEMORY))


def _layout_annealing() -> None:
    instance = _instance()
    finish(annealed_layout(ScoreTables(instance, instance.dag, False), random.Random(0), 0))


def _search() -> None:
    instance = _instance()
    cone = np.zeros(len(instance.dag.pairs) + 1, np.int64)
    context = SearchContext(instance.dag, instance.coupling, cone, _MEMORY)
    finish(DecisionSearch(context).cone_fits(0, 1))
    copy_rows(context.table[:0], context.table)


def _returning() -> None:
    left = [0, MILLISECOND]
    beam, route = _routed(((0, 0), (1, 1), (2, 2), (3, 3)))
    finish(annealed_route(beam, route, HOT, left.pop, 0, _MEMORY))
    finish(PlacementSearch(beam.instance, _MEMORY).run())
    copy_states(*np.zeros((2, 1, 2), np.int64))


def _wavefront() -> None:
    finish(Wavefront(_instance(), "dag").solve(_MEMORY))


def _wavefront_in_sequence() -> None:
    for level_type in (np.uint16, np.uint32):  # The second type is for very long circuits.
        finish(Wavefront(_instance(), "sequence", level_type).solve(_MEMORY))


def _weighted_embedding() -> None:
    line, costs = as_coupling_graph([(0, 1), (1, 2)]), dict.fromkeys((0, 1), np.zeros(3))
    cheapest_embedding({(0, 1): 1}, costs, line, np.ones(2), 2.0, 10)


WARMUPS: dict[str, Callable[[], None]] = {
    "beam": _beam,
    "layout": _layout_annealing,
    "search": _search,
    "annealing": _route_annealing,
    "embedding": _weighted_embedding,
    "wavefront": _wavefront,
    "sequence": _wavefront_in_sequence,
    "returning": _returning,
}
