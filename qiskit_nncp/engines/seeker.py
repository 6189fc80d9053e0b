"""One lane that seeks ever better routes: by the beam, and by annealing the best route so far."""

from __future__ import annotations

import math

from qiskit_nncp.engines.beam.starts import embedded_layout
from qiskit_nncp.engines.beam.tournament import Tournaments
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.timetable.charting import beats_of
from qiskit_nncp.engines.timetable.refining import is_worth_refining, refined
from qiskit_nncp.engines.walk import Walk
from qiskit_nncp.runtime.budget import MILLISECOND, Lane, Task

FIRST_TURN, GROWTH = 2 * MILLISECOND, 4
"""Each turn is a tournament and then an annealing, and has so many times the work of the last."""
LAST_TURN_SHARE = 0.97
"""Of the horizon. An annealing that is cut off has gained nothing."""

# The annealing's share of a turn. It grows with the detours that the route makes side by side,
# since that is where the beam is weak.
SHARE_PER_DETOUR_IN_A_BEAT, LEAST_SHARE, MOST_SHARE = 0.5, 0.12, 0.7
LEAST_SHARE_FOR_ERROR = 0.5
"""The beam takes the nearest coupler, and the annealing can look for a better one."""
LEAST_ANNEALING = 20 * MILLISECOND
"""Most proofs are done before a turn can spare this, and never wait for its kernel to compile."""


class Seeker:
    """The lane, and what the portfolio tells it between rounds.

    Attributes:
        tournaments: The beam's side. It holds the best route of this lane.
        horizon: The work that it can expect to be given from now on.
        leader: The best route of any engine.
    """

    def __init__(self, instance: Instance, seed: int, max_memory: int) -> None:
        self.instance, self.max_memory = instance, max_memory
        self.tournaments = Tournaments(instance, seed, max_memory)
        self.horizon = math.inf
        self.leader: Walk | None = None
        self.lane = Lane(self._run())

    @property
    def best(self) -> Walk | None:
        """The best route that it has found."""
        return self.tournaments.best

    def _run(self) -> Task[None]:
        instance, tournaments = self.instance, self.tournaments
        work: float = FIRST_TURN
        while True:
            to_anneal = self._annealing_work(work)
            yield from tournaments.hold(work - to_anneal, GROWTH * work >= self.horizon)
            if to_anneal:
                yield from self._anneal(min(to_anneal, LAST_TURN_SHARE * self.horizon))
            if work == FIRST_TURN and not instance.is_pinned:
                tournaments.hints.append((yield from embedded_layout(instance, instance.wires)))
            work *= GROWTH
            if work * GROWTH / 2 > self.horizon:  # Too little is left for another after this one.
                work = max(LAST_TURN_SHARE * self.horizon, FIRST_TURN + 1)

    def _annealing_work(self, turn: float) -> float:
        """A timetable knows no depth, so it gets nothing for that."""
        instance, walk = self.instance, self.best or self.leader
        if walk is None or instance.objective == "depth" or MOST_SHARE * turn < LEAST_ANNEALING:
            return 0
        beats = int(beats_of(instance, walk)[1].max())
        least = LEAST_SHARE_FOR_ERROR if instance.objective == "error" else LEAST_SHARE
        share = SHARE_PER_DETOUR_IN_A_BEAT * len(walk.detours) / beats
        work = turn * min(max(share, least), MOST_SHARE)
        return work if work >= LEAST_ANNEALING and is_worth_refining(walk, work) else 0

    def _anneal(self, work: float) -> Task[None]:
        tournaments = self.tournaments
        if self.best is None:
            return
        walk = min(self.best, self.leader or self.best, key=lambda walk: walk.grade)
        walker, seed = tournaments.whole.walkers[0], tournaments.rng.getrandbits(60)
        better = yield from refined(walker, walk, work, seed, self.max_memory)
        if better is not walk:
            tournaments.enter(better)
