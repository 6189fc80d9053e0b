"""Tournaments among passes of the beam.

Much depends on the starting layout and on the style of scoring, and neither can be predicted. So
they compete in tournaments: many entrants get narrow passes, and the fewer that survive each stage
get wider ones. A pass starts where the entrant's last one ended and runs the other way, which is
how layouts improve.
"""

from __future__ import annotations

import itertools
import random
from functools import cached_property
from typing import NamedTuple

from qiskit_nncp.engines.beam.starts import annealed_layout
from qiskit_nncp.engines.beam.style import Style, first_style, mutated
from qiskit_nncp.engines.beam.walker import Walker
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.walk import Moves, Walk
from qiskit_nncp.engines.wires import Wires, prefix_of, reversed_wires
from qiskit_nncp.runtime.arrays import Indices
from qiskit_nncp.runtime.budget import Task

# The stages of a tournament: the passes in each, and its share of the work. A long circuit gains
# more from one wide pass than from many starts, so those are chosen on its opening.
STAGES = ((96, 0.3), (24, 0.3), (5, 0.4))
LONG_STAGES = ((48, 0.3), (6, 0.3), (1, 0.4))
OPENING_SHARE = 0.2
LEAST_WIDTH = 6
ANNEALING_PASSES = 2
"""A new layout gets the work of so many passes."""
FINALISTS = 2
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


class Tournaments:
    """One tournament after another over a circuit.

    Attributes:
        best: The best route that they have found.
        style: The style that won the last one.
        hints: Layouts to try before any others.
        work: What they have taken.
    """

    def __init__(self, instance: Instance, seed: int, max_memory: int) -> None:
        self.instance, self.seed, self.max_memory = instance, seed, max_memory
        self.best: Walk | None = None
        self.hints: list[Indices] = []
        self.work = 0
        self.rng, self.style = random.Random(seed), first_style(instance)

    @cached_property
    def whole(self) -> Course:
        """The course over all of the circuit."""
        return Course(self.instance, self.instance.wires, self.instance.backwards, self.seed)

    @cached_property
    def opening(self) -> Course:
        """The course on which starts are chosen: that one, unless the circuit is long."""
        instance, opening = self.instance, self.whole
        length = max(PREFIX_GATES_PER_QUBIT * instance.width, 200)
        if len(instance.wires.pairs) > 2 * length:
            prefix = prefix_of(instance.wires, length)
            opening = Course(instance, prefix, reversed_wires(prefix), self.seed)
        opening.hints = self.hints
        return opening

    @property
    def finalists(self) -> list[Entrant]:
        """The best few entrants over the whole circuit."""
        entrants = self.whole.entrants if self.best else []
        return sorted(entrants, key=lambda entrant: entrant.walk.grade)[:FINALISTS]

    def hold(self, work: float, is_last: bool) -> Task[None]:
        """Hold the next tournament. Unless it ``is_last``, it may end with a circuit's opening."""
        for done in self._hold(work, is_last):
            self.work += done
            yield done

    def enter(self, walk: Walk) -> None:
        """Let a better route from elsewhere take the winner's place."""
        self.best = walk
        self.whole.entrants[0] = self.whole.entrants[0]._replace(walk=walk)

    def _hold(self, work: float, is_last: bool) -> Task[None]:
        """Starts are chosen on the opening of a long circuit, and the winners go over all of it."""
        whole, opening = self.whole, self.opening
        if opening is whole:
            yield from self._tournament(whole, STAGES, work)
            return
        yield from self._tournament(opening, STAGES, OPENING_SHARE * work)
        work *= 1 - OPENING_SHARE
        if not whole.entrants:
            whole.unit_work = opening.unit_work * whole.length / opening.length
        if work >= LEAST_WIDTH * whole.unit_work or is_last:
            whole.hints = [entrant.walk.start for entrant in opening.entrants[1::-1]]
            yield from self._tournament(whole, LONG_STAGES, work)

    def _tournament(self, course: Course, stages: Stages, work: float) -> Task[None]:
        goal: float = self.work
        for stage, (most, share) in enumerate(stages):
            goal += share * work
            allotted = goal - self.work
            passes = min(most, int(allotted / ((LEAST_WIDTH + 2) * course.unit_work)))
            if passes < 2 and stage < len(stages) - 1:
                continue
            passes = max(passes, 1)
            size = -(-passes // PASSES_PER_ENTRANT)
            course.keep_best(size if stage else size // 4 + 1)  # The rest make way for new ones.
            for turn in itertools.count():
                if course.entrants and goal - self.work <= allotted / passes / 2:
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

    def _width(self, course: Course, work: float) -> int:
        """The widest pass that ``work`` and the memory allow."""
        most = course.walkers[0].widest(len(self.best.detours) if self.best else 0, self.max_memory)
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
        """Run an entrant's next pass, which is drawn to its route."""
        rng, backwards = self.rng, entrant.backwards and not self.instance.is_pinned
        style = mutated(self.instance, entrant.style, rng, 0.35)
        walk = entrant.walk.reversed() if backwards else entrant.walk
        return (yield from self._pass(course, backwards, style, width, walk.start, walk.moves))

    def _pass(
        self,
        course: Course,
        backwards: bool,
        style: Style,
        width: int,
        start: Indices | tuple[int, ...],
        earlier: Moves | None = None,
    ) -> Task[Entrant]:
        before = self.work
        walk = yield from course.walkers[backwards].run(style, width, start, earlier=earlier)
        course.unit_work = (self.work - before) / (width + 2)
        walk = walk.reversed() if backwards else walk
        if course is self.whole and (self.best is None or walk.grade < self.best.grade):
            self.best = walk
        return Entrant(walk, style, not backwards)
