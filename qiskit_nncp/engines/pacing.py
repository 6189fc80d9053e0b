"""Where the budget goes: to the beam for a shorter route, or to the exact engines for a proof."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qiskit_nncp.engines.beam.tournament import BeamSearch
from qiskit_nncp.engines.search.cones import BoundedSearch
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import MILLISECOND, WORK_PER_SECOND, Budget

LONGEST_ROUND = 60 * MILLISECOND
FINISHING_SHARE = 0.08
"""Kept back for the two ends of the best route, and for two lanes that polish it."""

# A bound has stalled when it has stood still for this many times the work that it took, and more.
STALL_FACTOR, STALL_WORK = 12, 700 * MILLISECOND


class Pacing:
    """Decides from work counts alone, unless there is a time limit, so that runs repeat."""

    def __init__(
        self,
        budget: Budget,
        options: Options,
        beams: Sequence[BeamSearch],
        searches: Sequence[BoundedSearch],
    ) -> None:
        self.budget, self.options, self.beams, self.searches = budget, options, beams, searches
        self.beam_work_at_gain = self.search_work_at_gain = 0
        self.wants_proof = options.method == "search" or options.require_optimal

    @property
    def overdraft(self) -> float:
        """What the wavefront may take in sequence order, where its work is known and it proves."""
        return min(3 * self.budget.limit, self._seconds_left() * WORK_PER_SECOND)

    def note_beam_gain(self) -> None:
        """Note that the beam has found a shorter route."""
        self.beam_work_at_gain = self._beam_work()

    def note_search_gain(self) -> None:
        """Note that the search has raised the lower bound."""
        self.search_work_at_gain = self._search_work()

    def quota(self) -> float:
        """The work for each lane in the next round. Early rounds are short, as are easy proofs."""
        left = self._work_left()
        most = left / 2 if left > 0 else LONGEST_ROUND
        return min(max(self.budget.spent // 10, MILLISECOND), LONGEST_ROUND, most)

    def stop_reason(self) -> str | None:
        """Why to stop, if it is time to."""
        budget = self.budget
        if self._seconds_left() <= 0:
            return "time_limit"
        if not any(beam.best for beam in self.beams):  # One real pass is made at any effort.
            return None
        if self._work_left() <= 0:
            return "effort"
        is_endless = math.isinf(budget.limit) and self.options.time_limit is None
        if self.searches and (self.wants_proof or is_endless or not self._has_search_stalled()):
            return None
        return "stalled" if self._has_beam_stalled() else None

    def is_embedding_due(self, work: int) -> bool:
        """Whether to look again for a layout that needs no SWAP, having spent ``work`` on that."""
        return work < min(self.budget.spent / 2, self.budget.limit / 4, 4000 * MILLISECOND)

    def is_search_due(self) -> bool:
        """Whether the next round is the search's."""
        if self._work_left() <= 0 or all(search.lane.is_done for search in self.searches):
            return False
        both = self._search_work() + self._beam_work()
        return self._search_work() <= self._search_share() * both

    def sweep_share(self) -> float:
        """The part of the search's work that should go to bounds rather than to exact cones."""
        return 0.15 if self._is_proof_in_reach() else 0.8

    def beam_horizon(self) -> float:
        """The work that a lane of the beam can count on."""
        return self._work_left() * (1 - self._search_share()) / 2

    def table_allowance(self, order: str, work: int) -> float:
        """The work to give a wavefront now, if it is estimated at ``work``; 0 if it has to wait.

        The other engines go first, for a part of that work, since they are often far quicker.
        """
        spent, left = self.budget.spent, self._work_left()
        if (order == "sequence") != (
            self.options.order == "sequence"
        ):  # It gives only a route, which the beam tends to beat.
            return 2 * work if spent >= max(20 * work, 100 * MILLISECOND) and left > 2 * work else 0
        if order == "dag":
            is_due = spent >= max(work / 5, 25 * MILLISECOND)
            return 0.75 * left if is_due and work <= 0.75 * left else 0
        is_due = 4 * spent >= min(work, self.budget.limit)
        return self.overdraft if is_due and 3 * work <= 2 * self.overdraft else 0

    def finishing_work(self) -> float:
        """The work for each of the four tasks that finish a route."""
        return min(max(FINISHING_SHARE * self.budget.spent / 4, MILLISECOND), self.budget.limit / 4)

    def _work_left(self) -> float:
        work = (1 - FINISHING_SHARE) * self.budget.limit - self.budget.spent
        return min(work, self._seconds_left() * WORK_PER_SECOND)

    def _seconds_left(self) -> float:
        return self.budget.seconds_left - FINISHING_SHARE * self.budget.seconds

    def _beam_work(self) -> int:
        return sum(beam.lane.work for beam in self.beams)

    def _search_work(self) -> int:
        return sum(search.lane.work for search in self.searches)

    def _search_share(self) -> float:
        if not self.searches:
            return 0
        if self.wants_proof or self._is_proof_in_reach():
            return 0.9 if self._beam_work() > 2 * self.beam_work_at_gain else 0.75
        if self._has_beam_stalled():
            return 0.6
        return 0.12 if all(search.has_swept for search in self.searches) else 0.25

    def _is_proof_in_reach(self) -> bool:
        """Whether the cones could all be solved with the work that is left, at the pace so far."""
        if not self.searches[0].cones:  # Then only a short circuit has a chance.
            return len(self.searches[0].wires.pairs) <= 20
        unsolved = min(search.unsolved for search in self.searches)
        wires = self.searches[0].wires
        solved = len(wires.pairs) - unsolved
        # Cones get harder until they hold all the qubits, and then the pace is steady.
        trust = min(0.25 + solved / (25 * len(wires.first)), 1)
        return self._search_work() * (unsolved + 1) <= trust * (solved + 1) * self._work_left()

    def _has_beam_stalled(self) -> bool:
        is_still = self._beam_work() > STALL_FACTOR * self.beam_work_at_gain + STALL_WORK
        return is_still and any(beam.best for beam in self.beams)

    def _has_search_stalled(self) -> bool:
        is_still = self._search_work() > STALL_FACTOR * self.search_work_at_gain
        return is_still and not self._is_proof_in_reach()
