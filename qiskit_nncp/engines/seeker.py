"""One lane that seeks ever better routes: by the beam, and by annealing the best route so far."""

from __future__ import annotations

import math

from qiskit_nncp.engines.beam.starts import embedded_layout
from qiskit_nncp.engines.beam.tournament import Tournaments
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.timetable.charting import beats_of
from qiskit_nncp.engines.timetable.refining import HOT, MILD, is_worth_refining, refined
from qiskit_nncp.engines.walk import Walk
from qiskit_nncp.runtime.budget import MILLISECOND, Lane, Task

FIRST_TURN, GROWTH = 2 * MILLISECOND, 4
"""Each turn is a tournament and then an annealing, and has so many times the work of the last."""
HORIZON_SHARE = 0.97
"""It plans to end a little early, since a pass that is cut off gains nothing."""

# The annealing's share of a turn. It grows with the detours that the route makes side by side,
# since that is where the beam is weak.
SHARE_PER_DETOUR_IN_A_BEAT, LEAST_SHARE, MOST_SHARE = 0.5, 0.12, 0.7
LEAST_SHARE_FOR_ERROR = 0.5
"""The beam takes the nearest coupler, and the annealing can look for a better one."""
PART_FOR_DEPTH, CLEAR_GAIN = 0.4, 0.95
"""It only saves gates, so for depth it gets only this part, until it clearly cuts the depth too."""
SHARE_FOR_THE_REST = 0.3
"""With more than this, the last annealing also gets any work that the horizon turns out to hold."""
LEAST_WIDTH = 8
"""On fewer qubits the beam holds nearly every state that matters, so only couplers can improve."""
LEAST_ANNEALING = 20 * MILLISECOND
"""Most proofs are done before a turn can spare this, and never wait for its kernel to compile."""


class Seeker:
    """The lane, and what the portfolio tells it between rounds.

    Attributes:
        tournaments: The beam's side.
        cooling: The two seekers of a run have seeds that follow each other, and so one of each.
        lane: Its work.
    """

    def __init__(self, instance: Instance, seed: int, max_memory: int) -> None:
        self.instance, self.max_memory = instance, max_memory
        self.tournaments = Tournaments(instance, seed, max_memory)
        self.cooling = MILD if seed % 2 else HOT
        self.lane = Lane(self._run())
        self._leader: Walk | None = None
        self._deadline = math.inf
        self._is_annealing = self._has_gained = False

    @property
    def best(self) -> Walk | None:
        """The best route that it has found."""
        return self.tournaments.best

    def brief(self, horizon: float, leader: Walk | None) -> None:
        """Tell it the work that it can expect from now on, and the best route of any engine."""
        self._deadline, self._leader = self.lane.work + HORIZON_SHARE * horizon, leader

    def wrap_up(self) -> Task[None]:
        """End an annealing that is under way, so that its best route is not lost."""
        self._deadline = 0
        while self._is_annealing:
            yield self.lane.step()

    @property
    def _horizon(self) -> float:
        return self._deadline - self.lane.work

    def _run(self) -> Task[None]:
        instance, tournaments = self.instance, self.tournaments
        work: float = FIRST_TURN
        is_last = False
        while True:
            share = self._annealing_share(work)
            yield from tournaments.hold((1 - share) * work, GROWTH * work >= self._horizon)
            if share:
                takes_the_rest = is_last and share > SHARE_FOR_THE_REST
                yield from self._anneal(math.inf if takes_the_rest else share * work)
            if work == FIRST_TURN and not instance.is_pinned:
                tournaments.hints.append((yield from embedded_layout(instance, instance.wires)))
            work *= GROWTH
            if is_last := 2 * work > self._horizon:  # There is no room for another after it.
                work = max(self._horizon, FIRST_TURN + 1)

    def _annealing_share(self, turn: float) -> float:
        """The part of a turn that goes to the annealing."""
        instance, walk = self.instance, self.best or self._leader
        if walk is None or MOST_SHARE * turn < LEAST_ANNEALING:
            return 0
        if instance.width < LEAST_WIDTH and instance.objective != "error":
            return 0
        beats = int(beats_of(instance, walk)[1].max())
        least = LEAST_SHARE_FOR_ERROR if instance.objective == "error" else LEAST_SHARE
        share = min(max(SHARE_PER_DETOUR_IN_A_BEAT * len(walk.detours) / beats, least), MOST_SHARE)
        share *= PART_FOR_DEPTH if instance.objective == "depth" and not self._has_gained else 1
        is_enough = share * turn >= LEAST_ANNEALING and is_worth_refining(walk, share * turn)
        return share if is_enough else 0

    def _anneal(self, work: float) -> Task[None]:
        tournaments, goal = self.tournaments, self.lane.work + work
        if self.best is None:
            return
        walk = min(self.best, self._leader or self.best, key=lambda walk: walk.grade)
        walker, seed = tournaments.whole.walkers[0], tournaments.rng.getrandbits(60)

        def work_left() -> float:
            return min(goal, self._deadline) - self.lane.work

        self._is_annealing = True
        better = yield from refined(walker, walk, self.cooling, work_left, seed, self.max_memory)
        self._is_annealing = False
        self._has_gained |= better.cost < CLEAR_GAIN * walk.cost
        if better is not walk:
            tournaments.enter(better)
