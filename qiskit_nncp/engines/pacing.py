"""Where the budget goes: to the beam for a cheaper route, or to the exact engines for a proof.

The policy, in order of precedence:

1. A little is kept back, to finish the best route.
2. While a proof is wanted or in reach, the search gets most of the work.
3. Otherwise the beam does, since the route is what a user runs, until it has stalled. The search
   then divides its share with the bounds for wide circuits: see `contest`.
4. The wavefront is all or nothing, so it runs only if it fits, and after the others had a try.
5. The run ends early when neither bound moves.

"The beam" is both `seeker` lanes here, with the annealing that they do between tournaments.

Every quantity here is counted work, unless there is a time limit, so that runs repeat.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from qiskit_nncp.engines.contest import Contest
from qiskit_nncp.engines.seeker import Seeker
from qiskit_nncp.engines.standing import Standing
from qiskit_nncp.engines.wavefront.levels import Wavefront
from qiskit_nncp.engines.wires import has_groups
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import MILLISECOND, SLICE, WORK_PER_SECOND, Lane

FINISHING_SHARE = 0.08
"""Kept back for the two ends of the best route, and for two lanes that polish it."""
FINISHING_TASKS = 4

# Rounds. A proof is noticed only when one ends, and threads wait for each other there.
ROUND_GROWTH = 0.1
"""A lane's round is this part of all the work so far, so an easy proof overshoots by little."""
LONGEST_ROUND = 60 * MILLISECOND
"""Long enough for the wait at its end not to matter. Progress is reported this often."""
THREADS = 2
"""A round has work for so many. It is the same round on any machine."""
SHARED_ROUND = 4 * SLICE
"""A shorter round is too few slices to divide, so the beam and the search take those in turns."""

# The search's share of the work. The beam has the rest.
SHARE_TO_PROVE = 0.9
"""A proof is in reach, and the route has settled. The beam may yet find the optimum first."""
SHARE_TO_PROVE_EARLY = 0.75
"""The same while the route still improves: a proof needs the route, too."""
SHARE_AFTER_BEAM = 0.6
"""The beam has stalled, so only the bound is likely to move."""
SHARE_FIRST_BOUND = 0.25
"""No proof is in sight, and the bound has yet to cover the circuit once."""
SHARE_BETTER_BOUND = 0.12
"""It has, and each further step takes several times the work."""
SHARE_WITHOUT_SEARCH = 0.04
"""Where no search can prove the objective, a bound on moves lifts only a part of its bound."""

# Within the search, the share of capped sweeps. They raise the bound, but never end in a proof.
SWEEPS_NEAR_PROOF, SWEEPS_OTHERWISE = 0.15, 0.8

# Whether a proof is in reach is judged by the pace at which cones were solved so far.
FIRST_TRUST = 0.25
"""The first cones are the easiest, so their pace is trusted only this far."""
STEADY_GATES_PER_QUBIT = 25
"""By then the cones hold all the qubits, and get no harder."""
CONES_EXPLAIN, SMALL_GAP = 0.5, 6
"""Cones that account for less of a route leave too many moves to the search of the whole."""
FEW_GATES = 20
"""Where gates commute, cones say little or nothing, but a circuit this short has a chance."""

SETTLED_FACTOR = 2
"""A route has settled when the beam has spent this many times the work that found it."""
STALL_FACTOR = 12
"""The same for a bound that has stalled. Turns grow fourfold, so two have gained nothing."""
STALL_WORK = 700 * MILLISECOND
"""On top of that, since a route that is found at once says little of how hard the next one is."""

# The look for a layout that needs no SWAP. It tends to succeed soon or never.
EMBEDDING_SHARE_SO_FAR, EMBEDDING_SHARE_OF_LIMIT = 0.5, 0.25
MOST_EMBEDDING_WORK = 4000 * MILLISECOND

# The wavefront. The others go first for a part of its work, since they are often far quicker.
OVERDRAFT = 3
"""In sequence order its work is known and it ends in a proof, which is worth so many budgets."""
SEQUENCE_WAIT, SEQUENCE_MARGIN = 0.25, 1.5
"""The part of its work that it waits for, and the room that is left for a low estimate."""
DAG_WAIT, DAG_LEAST_WAIT, DAG_SHARE = 0.2, 25 * MILLISECOND, 0.75
"""In DAG order the estimate can be far too low, so it gets only this share of the work left."""
GATES_PER_BUDGET, LENGTH_MARGIN = 100_000, 2
"""Reading and checking so many gates takes a budget's time anyway, so a proof may take as much."""
ROUTE_ONLY_WAIT, ROUTE_ONLY_LEAST_WAIT, ROUTE_ONLY_MARGIN = 20, 100 * MILLISECOND, 2
"""In another order than ours it gives only a route, which the beam tends to beat."""


class Pacing:
    """The policy above, for one run."""

    def __init__(
        self, standing: Standing, options: Options, seekers: Sequence[Seeker], contest: Contest
    ) -> None:
        self.standing, self.budget, self.options = standing, standing.budget, options
        self.seekers, self.contest, self.searches = seekers, contest, contest.searches
        self.beam_work_at_gain = self.search_work_at_gain = 0
        self.wants_proof = options.method == "search" or options.require_optimal

    def note_beam_gain(self) -> None:
        """Note that the beam has found a cheaper route."""
        self.beam_work_at_gain = self._beam_work()

    def note_bound_gain(self) -> None:
        """Note that the lower bound has risen."""
        self.search_work_at_gain = self.contest.work

    def stop_reason(self) -> str | None:
        """Why to stop, if it is time to."""
        if self._seconds_left() <= 0:
            return "time_limit"
        if not any(seeker.best for seeker in self.seekers):  # One real pass is made at any effort.
            return None
        if self._work_left() <= 0:
            return "effort"
        is_endless = math.isinf(self.budget.limit) and self.options.time_limit is None
        if self.searches and (self.wants_proof or is_endless or not self._has_search_stalled()):
            return None
        return "stalled" if self._has_beam_stalled() else None

    def round_length(self) -> float:
        """The work of the next round, for each of its ``THREADS``."""
        left = self._work_left()
        most = left / THREADS if left > 0 else LONGEST_ROUND
        return min(max(ROUND_GROWTH * self.budget.spent, MILLISECOND), LONGEST_ROUND, most)

    def next_round(self) -> dict[Lane, float]:
        """The work for each lane. The search gets what brings it up to its share."""
        length, share = self.round_length(), self._search_share()
        owed = share * self._beam_work() - (1 - share) * self.contest.work
        if self._work_left() <= 0 or all(lane.is_done for lane in self.contest.lanes):
            for_search = 0.0
        elif length < SHARED_ROUND:
            for_search = length if owed >= 0 else 0
        else:
            for_search = min(max(share * length + owed / THREADS, 0), length)
        quotas: dict[Lane, float] = {
            seeker.lane: THREADS * (length - for_search) / len(self.seekers)
            for seeker in self.seekers
        }
        if not for_search:
            return quotas
        work, is_running = THREADS * for_search, not all(s.lane.is_done for s in self.searches)
        if is_running and (not self.contest.estimates or self._is_proof_in_reach()):
            return quotas | self.contest.for_search_alone(work)
        return quotas | self.contest.on_merit(work, self.wants_proof)

    def sweep_share(self) -> float:
        """The part of the search's work that should go to bounds rather than to exact cones."""
        return SWEEPS_NEAR_PROOF if self._is_proof_in_reach() else SWEEPS_OTHERWISE

    def beam_horizon(self) -> float:
        """The work that a lane of the beam can count on."""
        return self._work_left() * (1 - self._search_share()) / len(self.seekers)

    def is_embedding_due(self, work: int) -> bool:
        """Whether to look again for a layout that needs no SWAP, having spent ``work`` on that."""
        return work < min(
            EMBEDDING_SHARE_SO_FAR * self.budget.spent,
            EMBEDDING_SHARE_OF_LIMIT * self.budget.limit,
            MOST_EMBEDDING_WORK,
        )

    @property
    def overdraft(self) -> float:
        """What the wavefront may take in sequence order."""
        return min(OVERDRAFT * self.budget.limit, self._seconds_left() * WORK_PER_SECOND)

    def wavefront_allowance(self, wavefront: Wavefront, work: int) -> float:
        """The work to give a wavefront now, if it is estimated at ``work``; 0 if it has to wait."""
        order = wavefront.order
        if (order == "sequence") != (self.options.order == "sequence"):
            wait = max(ROUTE_ONLY_WAIT * work, ROUTE_ONLY_LEAST_WAIT)
            allowance: float = ROUTE_ONLY_MARGIN * work
            fits = allowance < self._work_left()
            return allowance if fits and self.budget.spent >= wait else 0
        by_length = self.budget.limit * len(wavefront.instance.wires.pairs) / GATES_PER_BUDGET
        by_length = min(by_length, self._seconds_left() * WORK_PER_SECOND)
        is_linear = self.budget.limit < math.inf and LENGTH_MARGIN * work <= by_length
        if is_linear and self.budget.spent >= DAG_LEAST_WAIT:
            return max(by_length, DAG_SHARE * self._work_left())
        if order == "dag":
            allowance = DAG_SHARE * self._work_left()
            is_due = self.budget.spent >= max(DAG_WAIT * work, DAG_LEAST_WAIT)
            return allowance if is_due and work <= allowance else 0
        is_due = self.budget.spent >= SEQUENCE_WAIT * min(work, self.budget.limit)
        return self.overdraft if is_due and SEQUENCE_MARGIN * work <= self.overdraft else 0

    def finishing_work(self) -> float:
        """The work for each of the tasks that finish a route."""
        each = max(FINISHING_SHARE * self.budget.spent / FINISHING_TASKS, MILLISECOND)
        return min(each, self.budget.limit / FINISHING_TASKS)

    def _work_left(self) -> float:
        work = (1 - FINISHING_SHARE) * self.budget.limit - self.budget.spent
        return min(work, self._seconds_left() * WORK_PER_SECOND)

    def _seconds_left(self) -> float:
        return self.budget.seconds_left - FINISHING_SHARE * self.budget.seconds

    def _beam_work(self) -> int:
        return sum(seeker.lane.work for seeker in self.seekers)

    def _search_share(self) -> float:
        if not self.searches:
            return SHARE_WITHOUT_SEARCH if self.contest.estimates else 0
        if self.wants_proof or self._is_proof_in_reach():
            has_settled = self._beam_work() > SETTLED_FACTOR * self.beam_work_at_gain
            return SHARE_TO_PROVE if has_settled else SHARE_TO_PROVE_EARLY
        if self._has_beam_stalled():
            return SHARE_AFTER_BEAM
        has_swept = all(search.has_swept for search in self.searches)
        return SHARE_BETTER_BOUND if has_swept else SHARE_FIRST_BOUND

    def _is_proof_in_reach(self) -> bool:
        """Whether the cones could all be solved with the work that is left, at the pace so far."""
        if not self.searches:
            return False
        wires = self.searches[0].wires
        if len(wires.pairs) <= FEW_GATES and has_groups(wires):
            return True
        if not self.searches[0].cones:
            return False
        unsolved = min(search.unsolved for search in self.searches)
        solved = len(wires.pairs) - unsolved
        if self.contest.estimates and self._is_too_wide(solved):
            return False
        trust = min(FIRST_TRUST + solved / (STEADY_GATES_PER_QUBIT * len(wires.first)), 1)
        work = sum(search.lane.work for search in self.searches)
        return work * (unsolved + 1) <= trust * (solved + 1) * self._work_left()

    def _is_too_wide(self, solved: int) -> bool:
        """Whether even all the cones, at the rate so far, would leave most moves unproven."""
        wires, best = self.searches[0].wires, self.standing.best
        assert best is not None
        moves, proven = len(best.detours), self.contest.price_by_search / wires.swap_price
        expected = proven * (len(wires.pairs) + 1) / (solved + 1)
        return moves - proven > SMALL_GAP and expected < CONES_EXPLAIN * moves

    def _has_beam_stalled(self) -> bool:
        is_still = self._beam_work() > STALL_FACTOR * self.beam_work_at_gain + STALL_WORK
        return is_still and any(seeker.best for seeker in self.seekers)

    def _has_search_stalled(self) -> bool:
        is_still = self.contest.work > STALL_FACTOR * self.search_work_at_gain
        return is_still and not self._is_proof_in_reach()
