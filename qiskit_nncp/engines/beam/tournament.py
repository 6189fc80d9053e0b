"""The beam engine: ever better routes, for as long as it is left to run.

Much depends on the starting layout and on the style of scoring, and neither can be predicted. So
they compete in tournaments: many entrants get narrow passes, and the fewer that survive each stage
get wider ones. A pass starts where the entrant's last one ended and runs the other way, which is
how layouts improve.
"""

from __future__ import annotations

import itertools
import math
import random
from typing import NamedTuple

from qiskit_nncp.engines.beam.starts import annealed_layout, embedded_layout
from qiskit_nncp.engines.beam.style import Style, first_style, mutated
from qiskit_nncp.engines.beam.walker import NO_MOVES, Walker
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.walk import Moves, Walk
from qiskit_nncp.engines.wires import Wires, prefix_of, reversed_wires
from qiskit_nncp.runtime.arrays import Indices
from qiskit_nncp.runtime.budget import MILLISECOND, Lane, Task

FIRST_TOURNAMENT = 2 * MILLISECOND
GROWTH = 6
# The stages of a tournament: the passes in each, and its share of the work. A long circuit gains
# more from one wide pass than from many starts, so those are chosen on its opening.
STAGES = ((96, 0.3), (24, 0.3), (5, 0.4))
LONG_STAGES = ((48, 0.3), (6, 0.3), (1, 0.4))
OPENING_SHARE = 0.2
LEAST_WIDTH = 6
ANNEALING_PASSES = 2
"""A new layout gets the work of so many passes."""
FINALISTS = 2
PARTIAL_SHARE, MOST_KEPT = 0.4, 0.8
"""So many passes keep a part of the route, of at most this size, and redo the rest."""
PASSES_PER_ENTRANT = 3
PREFIX_GATES_PER_QUBIT = 12

Stages = tuple[tuple[int, float], ...]


class Entrant(NamedTuple):
    """A route from the first gate to the last, its style, and which way its next pass runs."""

    walk: Walk
    style: Style
    backwards: bool


class Course:
    """A circuit that passes run over, with its entrants.

    Attributes:
        walkers: One for each direction.
        entrants: Those still competing.
        hints: Layouts for new entrants, the last first.
        unit_work: What a pass took, for each unit of width.
    """

    def __init__(self, instance: Instance, forwards: Wires, backwards: Wires, seed: int) -> None:
        self.walkers = Walker(instance, forwards, seed), Walker(instance, backwards, seed, True)
        self.entrants: list[Entrant] = []
        self.hints: list[Indices] = []
        self.length = len(forwards.pairs)
        self.unit_work = 100.0 * instance.width * self.length

    def keep_best(self, count: int) -> None:
        """Drop all entrants but the best ``count``."""
        self.entrants = sorted(self.entrants, key=lambda entrant: entrant.walk.grade)[:count]


class BeamSearch:
    """One lane of the beam.

    Attributes:
        best: The best route that it has found.
        style: The style that won the last tournament.
        hints: Layouts to try before any of its own.
        horizon: The work that it can expect to be given from now on.
    """

    def __init__(self, instance: Instance, seed: int, max_memory: int) -> None:
        self.instance, self.seed, self.max_memory = instance, seed, max_memory
        self.best: Walk | None = None
        self.hints: list[Indices] = []
        self.horizon, self.detours = math.inf, 0
        self.rng, self.style = random.Random(seed), first_style(instance)
        self.lane = Lane(self._run())

    @property
    def finalists(self) -> list[Entrant]:
        """The best few entrants over the whole circuit."""
        entrants = self.whole.entrants if self.best else []
        return sorted(entrants, key=lambda entrant: entrant.walk.grade)[:FINALISTS]

    def _run(self) -> Task[None]:
        instance, wires = self.instance, self.instance.wires
        self.whole = opening = Course(instance, wires, instance.backwards, self.seed)
        length = max(PREFIX_GATES_PER_QUBIT * instance.width, 200)
        if len(wires.pairs) > 2 * length:
            prefix = prefix_of(wires, length)
            opening = Course(instance, prefix, reversed_wires(prefix), self.seed)
        opening.hints = self.hints
        work: float = FIRST_TOURNAMENT
        while True:
            if opening is self.whole:
                yield from self._tournament(opening, STAGES, work)
            else:
                yield from self._tournament(opening, STAGES, OPENING_SHARE * work)
                yield from self._go_the_distance(opening, (1 - OPENING_SHARE) * work)
            if work == FIRST_TOURNAMENT and not instance.is_pinned:
                self.hints.append((yield from embedded_layout(instance, wires)))
            work *= GROWTH
            if work * GROWTH / 2 > self.horizon:  # Too little is left for another after this one.
                work = max(0.97 * self.horizon, FIRST_TOURNAMENT + 1)

    def _tournament(self, course: Course, stages: Stages, work: float) -> Task[None]:
        goal: float = self.lane.work
        for stage, (most, share) in enumerate(stages):
            goal += share * work
            allotted = goal - self.lane.work
            passes = min(most, int(allotted / ((LEAST_WIDTH + 2) * course.unit_work)))
            if passes < 2 and stage < len(stages) - 1:
                continue
            passes = max(passes, 1)
            size = -(-passes // PASSES_PER_ENTRANT)
            course.keep_best(size if stage else size // 4 + 1)  # The rest make way for new ones.
            for turn in itertools.count():
                if course.entrants and goal - self.lane.work <= allotted / passes / 2:
                    break
                width = self._width(course, allotted / passes)
                if len(course.entrants) < size or (course.hints and turn < passes / 2):
                    course.entrants.append((yield from self._enter(course, width, passes > 2)))
                    continue
                index = turn % len(course.entrants)
                entrant = course.entrants[index]
                again = yield from self._again(course, entrant, width)
                if again.walk.grade > entrant.walk.grade:
                    again = entrant._replace(backwards=again.backwards)
                course.entrants[index] = again
        course.keep_best(len(course.entrants))
        self.style = course.entrants[0].style

    def _go_the_distance(self, opening: Course, work: float) -> Task[None]:
        """Take the winners on a long circuit's opening over all of it."""
        whole = self.whole
        if not whole.entrants:
            whole.unit_work = opening.unit_work * whole.length / opening.length
        if work >= LEAST_WIDTH * whole.unit_work or GROWTH * work >= self.horizon:
            whole.hints = [entrant.walk.start for entrant in opening.entrants[1::-1]]
            yield from self._tournament(whole, LONG_STAGES, work)

    def _width(self, course: Course, work: float) -> int:
        """The widest pass that ``work`` and the memory allow."""
        most = course.walkers[0].widest(self.detours, self.max_memory)
        return max(1, min(int(work / course.unit_work) - 2, most))

    def _enter(self, course: Course, width: int, and_back: bool) -> Task[Entrant]:
        """Make a new entrant, in a style like that of a good one."""
        rng, style = self.rng, self.style
        if course.entrants:
            style = min(rng.choices(course.entrants, k=4), key=lambda e: e.walk.grade).style
        style, backwards = mutated(self.instance, style, rng, 1.0 if and_back else 0.0), False
        if self.instance.is_pinned:
            course.hints.clear()
            return (yield from self._pass(course, False, style, width, self.instance.layout))
        if course.hints:
            layout = course.hints.pop()
        else:
            backwards, work = rng.random() < 0.5, ANNEALING_PASSES * course.unit_work * (width + 2)
            layout = yield from annealed_layout(course.walkers[backwards].tables, rng, work)
        entrant = yield from self._pass(course, backwards, style, width, layout)
        return (yield from self._again(course, entrant, width)) if and_back else entrant

    def _again(self, course: Course, entrant: Entrant, width: int) -> Task[Entrant]:
        """Run an entrant's next pass: over all its route, or over its last part."""
        rng, backwards = self.rng, entrant.backwards and not self.instance.is_pinned
        style = mutated(self.instance, entrant.style, rng, 0.35)
        walk = entrant.walk.reversed() if backwards else entrant.walk
        part = rng.uniform(0, MOST_KEPT) if rng.random() < PARTIAL_SHARE else 0
        kept = walk.moves[: int(part * len(walk.moves))]
        return (yield from self._pass(course, backwards, style, width, walk.start, kept))

    def _pass(
        self,
        course: Course,
        backwards: bool,
        style: Style,
        width: int,
        start: Indices | tuple[int, ...],
        kept: Moves = NO_MOVES,
    ) -> Task[Entrant]:
        before = self.lane.work
        walk = yield from course.walkers[backwards].run(style, width, start, kept)
        if not len(kept):
            course.unit_work = (self.lane.work - before) / (width + 2)
        walk = walk.reversed() if backwards else walk
        if course is self.whole and (self.best is None or walk.grade < self.best.grade):
            self.best, self.detours = walk, len(walk.detours)
        return Entrant(walk, style, not backwards)
