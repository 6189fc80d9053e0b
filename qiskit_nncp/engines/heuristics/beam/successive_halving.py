"""Successive halving over initial layouts and heuristic weights, to minimise the route's cost.

Much depends on the initial layout and on the weights of the score, and neither can be predicted. So
in each *bracket* many candidates get narrow passes of the beam search, and the fewer that reach
each further *rung* get wider passes. As in SABRE's layout, a pass starts where the candidate's last
pass ended and runs the other way, which is how layouts improve.
"""

from __future__ import annotations

import itertools
import random
from functools import cached_property
from typing import NamedTuple

from qiskit_nncp.engines.data.dependencies import prefix_of, reversed_dag
from qiskit_nncp.engines.data.route import Moves, PackedRoute
from qiskit_nncp.engines.heuristics.beam.initial_layouts import annealed_layout
from qiskit_nncp.engines.heuristics.beam.search import BeamSearch
from qiskit_nncp.engines.heuristics.beam.weights import HeuristicWeights, default_weights, mutated
from qiskit_nncp.engines.heuristics.post_layout import best_placed, may_move, moving_work
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.runtime.arrays import Indices
from qiskit_nncp.runtime.budget import Resumable

# Each rung of a bracket has a number of passes and a share of the work. A long circuit gains more
# from one wide pass than from many layouts, so its layouts are chosen on a prefix.
RUNGS = ((96, 0.3), (24, 0.3), (5, 0.4))
LONG_RUNGS = ((48, 0.3), (6, 0.3), (1, 0.4))
PREFIX_SHARE = 0.2
LEAST_WIDTH = 4
ANNEALING_PASSES = 1
"""The work of annealing a new layout, in passes of the beam search."""
BEST_CANDIDATES = 2
PASSES_PER_CANDIDATE = 3
MOVING_SHARE = 0.15
"""The most of a rung's work that goes to moving its best routes to better qubits."""
PREFIX_GATES_PER_QUBIT, LEAST_PREFIX_GATES = 12, 200

Rungs = tuple[tuple[int, float], ...]


class Candidate(NamedTuple):
    """A route from the first gate to the last, its weights, and the direction of its next pass."""

    route: PackedRoute
    weights: HeuristicWeights
    backwards: bool


class Population:
    """The candidates that route the first ``length`` gates of a circuit.

    Attributes:
        beams: The forward and the backward beam search.
        candidates: The candidates that have not been dropped.
        seed_layouts: The layouts for new candidates, which are taken from the end of the list.
        unit_work: The work of the last pass, for each unit of beam width.
    """

    def __init__(
        self, instance: Instance, length: int, seed: int, seed_layouts: list[Indices]
    ) -> None:
        if length < len(instance.dag.pairs):
            prefix = prefix_of(instance.dag, length)
            dags = prefix, reversed_dag(prefix)
        else:
            dags = instance.dag, instance.backwards
        self.beams = [BeamSearch(instance, dags[back], seed, back) for back in (False, True)]
        self.candidates: list[Candidate] = []
        self.length, self.seed_layouts = length, seed_layouts
        self.unit_work = 100.0 * instance.width * length

    def best(self, count: int) -> list[Candidate]:
        """Return the best ``count`` candidates, the best one first."""
        return sorted(self.candidates, key=_sort_key)[:count]

    def keep_best(self, count: int) -> None:
        """Drop all candidates but the best ``count``."""
        self.candidates = self.best(count)


def _sort_key(candidate: Candidate) -> tuple[float, ...]:
    return candidate.route.sort_key


class SuccessiveHalving:
    """Brackets of successive halving over one circuit, each starting from the last one's winners.

    Attributes:
        best: The best route that any bracket has found.
        weights: The heuristic weights that won the last bracket.
        seed_layouts: The layouts to try before any others. The caller may add to this list.
        work: The work that all brackets have taken.
        repeats: The number of routes that were found with the cost of the best.
    """

    def __init__(
        self, instance: Instance, seed: int, max_memory: int, seed_layouts: list[Indices]
    ) -> None:
        self.instance, self.seed, self.max_memory = instance, seed, max_memory
        self.best: PackedRoute | None = None
        self.seed_layouts, self.work, self.repeats = seed_layouts, 0, 0
        self.rng, self.weights = random.Random(seed), default_weights(instance)
        self._prefix_length = max(PREFIX_GATES_PER_QUBIT * instance.width, LEAST_PREFIX_GATES)
        self._is_long = len(instance.dag.pairs) > 2 * self._prefix_length

    @cached_property
    def whole(self) -> Population:
        """The population that routes the whole circuit."""
        layouts = [] if self._is_long else self.seed_layouts
        return Population(self.instance, len(self.instance.dag.pairs), self.seed, layouts)

    @cached_property
    def prefix(self) -> Population:
        """The population that routes the first gates of a long circuit, to choose its layouts."""
        return Population(self.instance, self._prefix_length, self.seed, self.seed_layouts)

    @property
    def best_candidates(self) -> list[Candidate]:
        """The best few candidates that route the whole circuit."""
        return self.whole.best(BEST_CANDIDATES) if self.best else []

    def run_bracket(self, work: float, is_last: bool) -> Resumable[None]:
        """Run the next bracket. Unless it ``is_last``, the bracket may route only a prefix."""
        for done in self._run_bracket(work, is_last):
            self.work += done
            yield done

    def adopt(self, route: PackedRoute) -> None:
        """Replace the winner's route by a better route from another heuristic."""
        self._note(route)
        self.whole.candidates[0] = self.whole.candidates[0]._replace(route=route)

    def enter(self, route: PackedRoute) -> None:
        """Add a route from another heuristic to the candidates."""
        self.whole.candidates.append(Candidate(route, self.weights, True))
        self._note(route)

    def _note(self, route: PackedRoute) -> None:
        if self.best is None or route.cost < self.best.cost:
            self.repeats = 1
        elif route.cost == self.best.cost:
            self.repeats += 1
        if self.best is None or route.sort_key < self.best.sort_key:
            self.best = route

    def _move_best(self, work: float) -> Resumable[None]:
        """Move as many of the best candidates to their best qubits as ``work`` allows."""
        self.whole.keep_best(len(self.whole.candidates))
        candidates = self.whole.candidates
        for index in range(min(int(work / moving_work(self.instance)), len(candidates))):
            route = yield from best_placed(self.instance, candidates[index].route)
            candidates[index] = candidates[index]._replace(route=route)
            self._note(route)

    def _run_bracket(self, work: float, is_last: bool) -> Resumable[None]:
        """Run a bracket, choosing the layouts of a long circuit on its prefix first."""
        if not self._is_long:
            yield from self._run_rungs(self.whole, RUNGS, work)
            return
        whole, prefix = self.whole, self.prefix
        yield from self._run_rungs(prefix, RUNGS, PREFIX_SHARE * work)
        work *= 1 - PREFIX_SHARE
        if not whole.candidates:
            whole.unit_work = prefix.unit_work * whole.length / prefix.length
        if work >= LEAST_WIDTH * whole.unit_work or is_last:
            whole.seed_layouts[:] = [each.route.start for each in prefix.candidates[1::-1]]
            yield from self._run_rungs(whole, LONG_RUNGS, work)

    def _run_rungs(self, population: Population, rungs: Rungs, work: float) -> Resumable[None]:
        goal: float = self.work
        for rung, (most, share) in enumerate(rungs):
            goal += share * work
            allotted = goal - self.work
            passes = min(most, int(allotted / ((LEAST_WIDTH + 2) * population.unit_work)))
            if passes < 2 and rung < len(rungs) - 1:
                continue
            passes = max(passes, 1)
            size = -(-passes // PASSES_PER_CANDIDATE)
            population.keep_best(size if rung else size // 4 + 1)  # The rest make way for new ones.
            for turn in itertools.count():
                if population.candidates and goal - self.work <= allotted / passes / 2:
                    break
                width = self._width(population, allotted / passes)
                has_seed = population.seed_layouts and turn < passes / 2
                if len(population.candidates) < size or has_seed:
                    new = yield from self._new_candidate(population, width, passes > 2)
                    population.candidates.append(new)
                    continue
                index = turn % len(population.candidates)
                candidate = population.candidates[index]
                again = yield from self._next_pass(population, candidate, width)
                if again.route.sort_key > candidate.route.sort_key:
                    again = candidate._replace(backwards=again.backwards)
                population.candidates[index] = again
            if population is self.whole and may_move(self.instance):
                yield from self._move_best(MOVING_SHARE * allotted)
        population.keep_best(len(population.candidates))
        self.weights = population.candidates[0].weights

    def _width(self, population: Population, work: float) -> int:
        """Return the widest pass that ``work`` and the memory allow."""
        moves = len(self.best.routing_moves) if self.best else 0
        most = population.beams[0].widest(moves, self.max_memory)
        return max(1, min(int(work / population.unit_work) - 2, most))

    def _new_candidate(
        self, population: Population, width: int, and_back: bool
    ) -> Resumable[Candidate]:
        """Return a new candidate, with weights near those of a good candidate."""
        rng, weights = self.rng, self.weights
        if population.candidates:
            weights = min(rng.choices(population.candidates, k=4), key=_sort_key).weights
        weights, backwards = mutated(self.instance, weights, rng, 1.0 if and_back else 0.0), False
        if self.instance.is_pinned:
            population.seed_layouts.clear()
            return (yield from self._pass(population, False, weights, width, self.instance.layout))
        if population.seed_layouts:
            layout = population.seed_layouts.pop()
        else:
            backwards = rng.random() < 0.5
            work = ANNEALING_PASSES * population.unit_work * (width + 2)
            layout = yield from annealed_layout(population.beams[backwards].tables, rng, work)
        candidate = yield from self._pass(population, backwards, weights, width, layout)
        return (yield from self._next_pass(population, candidate, width)) if and_back else candidate

    def _next_pass(
        self, population: Population, candidate: Candidate, width: int
    ) -> Resumable[Candidate]:
        """Run a candidate's next pass, with waypoints from the candidate's route."""
        rng, backwards = self.rng, candidate.backwards and not self.instance.is_pinned
        weights = mutated(self.instance, candidate.weights, rng, 0.35)
        route = candidate.route.oriented(backwards)
        return (
            yield from self._pass(population, backwards, weights, width, route.start, route.moves)
        )

    def _pass(
        self,
        population: Population,
        backwards: bool,
        weights: HeuristicWeights,
        width: int,
        start: Indices | tuple[int, ...],
        earlier: Moves | None = None,
    ) -> Resumable[Candidate]:
        before = self.work
        route = yield from population.beams[backwards].run(weights, width, start, earlier=earlier)
        population.unit_work = (self.work - before) / (width + 2)
        route = route.oriented(backwards)
        if population is self.whole:
            self._note(route)
        return Candidate(route, weights, not backwards)
