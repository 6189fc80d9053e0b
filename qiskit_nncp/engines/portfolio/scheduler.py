"""The scheduler, which divides the budget between finding a cheaper route and proving a bound.

The policy, in order of precedence:

1. A little is kept back, to post-process the best route.
2. While a proof is wanted or in reach, the bounded search gets most of the work.
3. Otherwise the primal heuristics do, until they have stalled, since the route is what a user runs.
   The search then divides its share with the bounds on moves: see `bound_scheduler`.
4. The wavefront is all or nothing, so it runs only if it fits, and after the others have had a try.
5. The run ends early when neither the cost nor the lower bound moves.
6. The small budget of an optimization level is exceeded while a proof on few qubits is in reach.
   It is cut short when the heuristics keep finding the best cost again, or that is near the bound.

Every quantity here is counted work, unless there is a time limit, so that runs repeat.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from qiskit_nncp.effort import LevelEffort
from qiskit_nncp.engines.data.dependencies import has_groups
from qiskit_nncp.engines.heuristics.primal import PrimalHeuristic
from qiskit_nncp.engines.portfolio.bound_scheduler import BoundScheduler
from qiskit_nncp.engines.portfolio.incumbent import Incumbent
from qiskit_nncp.engines.wavefront.levels import Wavefront
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import MILLISECOND, SLICE, WORK_PER_EFFORT, WORK_PER_SECOND, Task

FINISHING_SHARE = 0.08
"""The share of the budget that is kept back for post-processing the best route."""
FINISHING_TASKS = 4

# A proof is noticed only when a round ends, and threads wait for each other there.
ROUND_GROWTH = 0.1
"""A task's round as a part of all work so far, so that an easy proof overshoots by little."""
LONGEST_ROUND = 60 * MILLISECOND
"""The longest round, which makes the wait at its end small, and spaces the progress reports."""
THREADS = 2
"""The number of threads that a round has work for, which is the same on any machine."""
SHARED_ROUND = 4 * SLICE
"""The shortest round that is divided. The heuristics and the search take shorter rounds in turn."""

# These are the search's shares of the work. The primal heuristics have the rest.
SHARE_TO_PROVE = 0.9
"""The search's share when a proof is in reach and the route has settled."""
SHARE_TO_PROVE_EARLY = 0.75
"""The search's share when a proof is in reach and the route still improves."""
SHARE_AFTER_STALL = 0.6
"""The search's share once the heuristics have stalled, so that only the bound is likely to move."""
SHARE_FIRST_BOUND = 0.25
"""The search's share while no proof is in reach and its bound has yet to cover the circuit."""
SHARE_BETTER_BOUND = 0.12
"""The search's share once its bound has covered the circuit, and each step takes far more work."""
SHARE_WITHOUT_PROOF = 0.04
"""The bounds' share where no search can prove the objective, or a level's budget is too small."""

# These are the shares of capped sweeps within the search. Sweeps never end in a proof.
SWEEPS_NEAR_PROOF, SWEEPS_OTHERWISE = 0.15, 0.8

# Whether a proof is in reach is judged by the pace at which cones were solved so far.
FIRST_TRUST = 0.25
"""The trust in the pace of the first cones, which are the easiest."""
STEADY_GATES_PER_QUBIT = 25
"""The gates per qubit after which the cones hold all the qubits, and get no harder."""
CONES_EXPLAIN, SMALL_GAP = 0.5, 6
"""The part of a route's moves that cones must explain for a proof, and a gap that is excused."""
FEW_GATES = 20
"""The most gates for which a proof is tried where gates commute, and cones say little."""
FEW_QUBITS = 7
"""The most qubits for which a proof is worth more than the budget of an optimization level."""

SETTLED_FACTOR = 2
"""The multiple of the work that found the best route, after which the route has settled."""
STALL_FACTOR = 12
"""The multiple of the work up to the last gain, after which a route or a bound has stalled."""
STALL_WORK = 700 * MILLISECOND
"""The further work before a route has stalled, since the first route may come at once."""

# These say when a route has converged, under the budget of an optimization level.
SHARE_TO_CONVERGE, SHARE_TO_REPEAT = 0.3, 0.12
"""The least share of the budget for that, and the share for repeats of a sum of prices."""
REPEATS_BY_EACH, REPEATS_IN_ALL = 2, 7
"""How often each primal heuristic, or for a sum of prices all together, must find the best cost."""
NEAR_BOUND = 0.1
"""The gap, as a part of the cost, that is not worth the rest of the budget."""
OUT_OF_REACH = 1.02
"""The factor on the best cost, such as a swap network's, that the heuristics will not make up."""

# These limit the search for a layout that needs no SWAP, which succeeds soon or never.
EMBEDDING_SHARE_SO_FAR, EMBEDDING_SHARE_OF_LIMIT = 0.5, 0.25
MOST_EMBEDDING_WORK = 4000 * MILLISECOND

# The other engines go first for a part of the wavefront's work, since they are often far quicker.
ALLOWANCE_FACTOR = 3
"""The number of budgets that a wavefront may take in sequence order, where it ends in a proof."""
SEQUENCE_WAIT, SEQUENCE_MARGIN = 0.25, 1.5
"""The part of its work that a wavefront in sequence order waits for, and its estimate's margin."""
DAG_WAIT, DAG_LEAST_WAIT, DAG_SHARE = 0.2, 25 * MILLISECOND, 0.75
"""The relative and the least wait of a wavefront in DAG order, and its share of the work left.

The estimate of its work can be far too low, so it does not get all that is left.
"""
GATES_PER_BUDGET, LENGTH_MARGIN = 100_000, 2
"""The gates that take a budget's time just to read and check, and the margin on such a proof."""
ROUTE_ONLY_WAIT, ROUTE_ONLY_LEAST_WAIT, ROUTE_ONLY_MARGIN = 20, 100 * MILLISECOND, 2
"""The waits and the margin of a wavefront in a stricter order, which gives a route and no proof."""


class Scheduler:
    """The policy that divides the budget of one run among the engines."""

    def __init__(
        self,
        incumbent: Incumbent,
        options: Options,
        heuristics: Sequence[PrimalHeuristic],
        bounds: BoundScheduler,
    ) -> None:
        self.incumbent, self.budget, self.options = incumbent, incumbent.budget, options
        self.heuristics, self.bounds, self.searches = heuristics, bounds, bounds.searches
        self.primal_work_at_gain = self.search_work_at_gain = 0
        self.wants_proof = options.method == "search" or options.require_optimal
        self._proof_limit, self._is_quick = self.budget.limit, False
        if isinstance(options.effort, LevelEffort) and options.time_limit is None:
            self._is_quick = True
            if bounds.instance.width <= FEW_QUBITS:
                for_proof = options.effort.for_proof * WORK_PER_EFFORT
                self._proof_limit = max(self._proof_limit, for_proof)

    def note_route_gain(self) -> None:
        """Note that a primal heuristic has found a cheaper route."""
        self.primal_work_at_gain = self._primal_work()

    def note_bound_gain(self) -> None:
        """Note that the lower bound has risen."""
        self.search_work_at_gain = self.bounds.work

    def stop_reason(self) -> str | None:
        """Return the reason to stop, or ``None`` if the run goes on."""
        if self._seconds_left() <= 0:
            return "time_limit"
        if not any(each.best for each in self.heuristics):  # Any effort gets one real pass.
            return None
        if self._work_left() <= 0:
            return "effort"
        if self._is_quick and self._has_converged():
            return "stalled"
        is_endless = math.isinf(self.budget.limit) and self.options.time_limit is None
        if self.searches and (self.wants_proof or is_endless or not self._has_search_stalled()):
            return None
        return "stalled" if self._has_route_stalled() else None

    def round_length(self) -> float:
        """Return the work of the next round, for each of the ``THREADS``."""
        left = self._work_left()
        most = left / THREADS if left > 0 else LONGEST_ROUND
        return min(max(ROUND_GROWTH * self.budget.spent, MILLISECOND), LONGEST_ROUND, most)

    def next_round(self) -> dict[Task, float]:
        """Return each task's quota of work. The search gets what brings it up to its share."""
        length, share = self.round_length(), self._search_share()
        deficit = share * self._primal_work() - (1 - share) * self.bounds.work
        if self._work_left() <= 0 or all(task.is_done for task in self.bounds.tasks):
            for_search = 0.0
        elif length < SHARED_ROUND:
            for_search = length if deficit >= 0 else 0
        else:
            for_search = min(max(share * length + deficit / THREADS, 0), length)
        quotas: dict[Task, float] = {
            heuristic.task: THREADS * (length - for_search) / len(self.heuristics)
            for heuristic in self.heuristics
        }
        if not for_search:
            return quotas
        work, is_running = THREADS * for_search, not all(s.task.is_done for s in self.searches)
        if is_running and (not self.bounds.move_bounds or self._is_proof_in_reach()):
            return quotas | self.bounds.for_search_alone(work)
        return quotas | self.bounds.by_progress(work, self.wants_proof)

    def sweep_share(self) -> float:
        """Return the part of the search's work that should go to capped sweeps."""
        return SWEEPS_NEAR_PROOF if self._is_proof_in_reach() else SWEEPS_OTHERWISE

    def primal_horizon(self) -> float:
        """Return the work that each primal heuristic can count on."""
        return self._work_left() * (1 - self._search_share()) / len(self.heuristics)

    def is_embedding_due(self, work: int) -> bool:
        """Return whether to go on looking for an embedding, after spending ``work`` on that."""
        return work < min(
            EMBEDDING_SHARE_SO_FAR * self.budget.spent,
            EMBEDDING_SHARE_OF_LIMIT * self.budget.limit,
            MOST_EMBEDDING_WORK,
        )

    @property
    def extended_allowance(self) -> float:
        """The work that the wavefront may take in sequence order."""
        return min(ALLOWANCE_FACTOR * self.budget.limit, self._seconds_left() * WORK_PER_SECOND)

    def wavefront_allowance(self, wavefront: Wavefront, work: int) -> float:
        """Return the work for a wavefront that is estimated at ``work``, or 0 if it must wait."""
        order = wavefront.order
        if (order == "sequence") != (self.options.order == "sequence"):
            wait = max(ROUTE_ONLY_WAIT * work, ROUTE_ONLY_LEAST_WAIT)
            allowance: float = ROUTE_ONLY_MARGIN * work
            fits = allowance < self._work_left()
            return allowance if fits and self.budget.spent >= wait else 0
        by_length = self.budget.limit * len(wavefront.instance.dag.pairs) / GATES_PER_BUDGET
        by_length = min(by_length, self._seconds_left() * WORK_PER_SECOND)
        is_linear = self.budget.limit < math.inf and LENGTH_MARGIN * work <= by_length
        if is_linear and self.budget.spent >= DAG_LEAST_WAIT:
            return max(by_length, DAG_SHARE * self._work_left())
        if order == "dag":
            allowance = DAG_SHARE * self._work_left()
            is_due = self.budget.spent >= max(DAG_WAIT * work, DAG_LEAST_WAIT)
            return allowance if is_due and work <= allowance else 0
        is_due = self.budget.spent >= SEQUENCE_WAIT * min(work, self.budget.limit)
        allowance = self.extended_allowance
        return allowance if is_due and SEQUENCE_MARGIN * work <= allowance else 0

    def finishing_work(self) -> float:
        """Return the work for each of the tasks that finish a route."""
        each = max(FINISHING_SHARE * self.budget.spent / FINISHING_TASKS, MILLISECOND)
        return min(each, self.budget.limit / FINISHING_TASKS)

    def _work_left(self) -> float:
        return self._left_of(self._proof_limit if self._is_proof_in_reach() else self.budget.limit)

    def _left_of(self, limit: float) -> float:
        work = (1 - FINISHING_SHARE) * limit - self.budget.spent
        return min(work, self._seconds_left() * WORK_PER_SECOND)

    def _seconds_left(self) -> float:
        return self.budget.seconds_left - FINISHING_SHARE * self.budget.seconds

    def _primal_work(self) -> int:
        return sum(heuristic.task.work for heuristic in self.heuristics)

    def _search_share(self) -> float:
        if not self.searches:
            return SHARE_WITHOUT_PROOF if self.bounds.move_bounds else 0
        if self.wants_proof or self._is_proof_in_reach():
            has_settled = self._primal_work() > SETTLED_FACTOR * self.primal_work_at_gain
            return SHARE_TO_PROVE if has_settled else SHARE_TO_PROVE_EARLY
        if self._is_quick:
            return SHARE_WITHOUT_PROOF
        if self._has_route_stalled():
            return SHARE_AFTER_STALL
        has_swept = all(search.has_swept for search in self.searches)
        return SHARE_BETTER_BOUND if has_swept else SHARE_FIRST_BOUND

    def _is_proof_in_reach(self) -> bool:
        """Return whether the work that is left could solve all cones, at the pace so far."""
        if not self.searches:
            return False
        dag = self.searches[0].dag
        if len(dag.pairs) <= FEW_GATES and has_groups(dag):
            return True
        if not self.searches[0].cones:
            return False
        unsolved = min(search.unsolved for search in self.searches)
        solved = len(dag.pairs) - unsolved
        if self.bounds.move_bounds and self._is_too_wide(solved):
            return False
        trust = min(FIRST_TRUST + solved / (STEADY_GATES_PER_QUBIT * len(dag.first)), 1)
        work = sum(search.task.work for search in self.searches)
        return work * (unsolved + 1) <= trust * (solved + 1) * self._left_of(self._proof_limit)

    def _is_too_wide(self, solved: int) -> bool:
        """Return whether all the cones, at the rate so far, would leave most moves unproven."""
        dag, best = self.searches[0].dag, self.incumbent.best
        assert best is not None
        moves, proven = len(best.routing_moves), self.bounds.price_by_search / dag.swap_price
        expected = proven * (len(dag.pairs) + 1) / (solved + 1)
        return moves - proven > SMALL_GAP and expected < CONES_EXPLAIN * moves

    def _has_converged(self) -> bool:
        """Return whether the rest of the budget is unlikely to lower the cost."""
        best, instance = self.incumbent.best, self.bounds.instance
        routes = [each.best for each in self.heuristics if each.best]
        is_proving = instance.width <= FEW_QUBITS and self._is_proof_in_reach()
        if best is None or len(routes) < len(self.heuristics) or self.wants_proof or is_proving:
            return False
        share = self.budget.spent / self.budget.limit
        repeats = [
            each.halving.repeats * (route.cost == best.cost)
            for each, route in zip(self.heuristics, routes, strict=True)
        ]
        is_repeated = min(repeats) >= REPEATS_BY_EACH
        if instance.objective.is_additive and (is_repeated or sum(repeats) >= REPEATS_IN_ALL):
            return share >= SHARE_TO_REPEAT
        is_near = best.cost - self.incumbent.lower_bound < NEAR_BOUND * best.cost
        is_ahead = min(route.cost for route in routes) > OUT_OF_REACH * best.cost
        return share >= SHARE_TO_CONVERGE and (is_repeated or is_near or is_ahead)

    def _has_route_stalled(self) -> bool:
        is_still = self._primal_work() > STALL_FACTOR * self.primal_work_at_gain + STALL_WORK
        return is_still and any(heuristic.best for heuristic in self.heuristics)

    def _has_search_stalled(self) -> bool:
        is_still = self.bounds.work > STALL_FACTOR * self.search_work_at_gain
        return is_still and not self._is_proof_in_reach()
