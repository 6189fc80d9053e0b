"""Which engine runs when. They take turns in rounds, and share their bounds between rounds."""

from __future__ import annotations

import math

from qiskit_nncp.budget import SLICE, Budget, Lane, finish
from qiskit_nncp.embedding import find_embedding
from qiskit_nncp.engines.beam import BeamSearch
from qiskit_nncp.engines.beam_kernel import EARLIEST, READY
from qiskit_nncp.engines.beam_pass import Style, Walker
from qiskit_nncp.engines.circuit import indices
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.search import BoundedSearch
from qiskit_nncp.engines.shortcuts import counting_bound
from qiskit_nncp.engines.standing import Standing
from qiskit_nncp.engines.wavefront import Wavefront
from qiskit_nncp.errors import LimitError
from qiskit_nncp.options import Options
from qiskit_nncp.route import Rival, Route

LONGEST_ROUND = 40 * SLICE
CHEAP_TABLE = 30 * SLICE
RIVAL_AFTER = 150 * SLICE

# The wavefront is all or nothing, so it may overdraw the effort by these factors.
AUTO_OVERDRAFT, NAMED_OVERDRAFT = 3, 30


class Portfolio:
    """One run of the compiled engines on one instance."""

    def __init__(
        self, instance: Instance, options: Options, standing: Standing, rival: Rival | None
    ) -> None:
        self.instance, self.options, self.standing, self.rival = instance, options, standing, rival
        self.budget = standing.budget
        self.walker = Walker(instance, instance.circuit, options.seed)
        self.beams: list[BeamSearch] = []
        self.searches: list[BoundedSearch] = []
        self.beam_work_at_gain = self.search_work_at_gain = 0

    def run(self) -> str:
        """Improve the standing until there is a proof or a limit. Return the reason to stop."""
        method, standing = self.options.method, self.standing
        if method == "wavefront":
            self._run_named_wavefront()
            reason = "optimal"
        else:
            reason = self._run_anytime()
        if standing.best is not None and len(standing.best.swaps):
            self._polish()
        return "optimal" if standing.is_proven else reason

    def offer(self, route: Route, method: str) -> None:
        """Add a route to the standing, if it is a whole one."""
        self.standing.offer(self.walker.replay(*route), method)

    def _run_named_wavefront(self) -> None:
        wavefront, memory = Wavefront(self.instance, self.options.order), self.options.max_memory
        allowance = NAMED_OVERDRAFT * self.budget.limit
        if wavefront.memory > memory:
            cause = f"needs {_amount(wavefront.memory)} bytes, over max_memory={memory:,}"
        elif wavefront.work(0) <= allowance and self._run_wavefront(wavefront, allowance):
            return
        elif self.budget.seconds_left <= 0:
            cause = f"did not finish within time_limit={self.options.time_limit}"
        elif max(self.budget.spent, wavefront.work(0)) >= allowance:
            cause = f"needs more work than effort={self.options.effort_limit} allows"
        else:
            cause = f"did not finish within max_memory={memory:,} bytes"
        raise LimitError(
            f"The wavefront over {_amount(wavefront.plan.orbits)} orbits and "
            f"{len(self.instance.circuit.pairs):,} gates {cause}. Raise the limit, or use "
            'method="auto", which always returns a route.'
        )

    def _run_wavefront(self, wavefront: Wavefront, allowance: float) -> bool:
        """Return whether it finished. In another order than ours, it yields only a route."""
        bounds = [0]
        lane = Lane(wavefront.solve(self.options.max_memory * 3 // 4, bounds.append))
        while not lane.is_done and lane.work < allowance and self.budget.seconds_left > 0:
            self.budget.run([lane], min(LONGEST_ROUND, allowance - lane.work))
            if lane.result:
                self.offer(lane.result, "wavefront")
            if wavefront.order == self.options.order:
                self.standing.prove(bounds[-1], "wavefront")
        if lane.result and wavefront.order == self.options.order:
            self.standing.proven_by = "wavefront"
        return lane.result is not None

    def _run_anytime(self) -> str:
        instance, standing, budget = self.instance, self.standing, self.budget
        is_auto = self.options.method == "auto"
        self._try_shortcuts()
        table = Wavefront(instance, "sequence") if is_auto and not standing.is_proven else None
        is_exact = self.options.order == "sequence"
        if table and is_exact and table.work(len(instance.circuit.pairs)) <= CHEAP_TABLE:
            self._run_wavefront(table, AUTO_OVERDRAFT * budget.limit)
            table = None
        if standing.is_proven:
            return "optimal"
        self._start_engines()
        self._find_first_route()
        reason = None
        while not (standing.is_proven or (reason := budget.stop_reason or self._stall())):
            self._play_round()
            if table and self._is_table_due(table) and not standing.is_proven:
                self._run_wavefront(table, AUTO_OVERDRAFT * budget.limit)
                table = None
            if budget.spent >= RIVAL_AFTER:
                self._ask_rival()
        self._ask_rival()
        return reason or "optimal"

    def _try_shortcuts(self) -> None:
        instance, standing = self.instance, self.standing
        standing.prove(counting_bound(instance.gate_graph, instance.coupling), "bound")
        if standing.lower_bound == 0 and not instance.is_pinned:
            layout = find_embedding(instance.gate_graph, instance.coupling, 20_000)
            if layout is not None:
                self.offer(Route(layout, []), "embedding")

    def _start_engines(self) -> None:
        instance, standing, memory = self.instance, self.standing, self.options.max_memory
        seed = 2 * self.options.seed
        self.beams = [BeamSearch(instance, standing, seed + i, memory // 10) for i in range(2)]
        if self.options.method != "beam":
            self.searches = [
                BoundedSearch(instance, standing, backwards, memory * 3 // 10)
                for backwards in (False, True)
            ]

    def _find_first_route(self) -> None:
        """The quickest pass there is. It runs whatever the limits, so that there is a route."""
        style = Style(lookahead=3, reach=EARLIEST)
        walk = finish(self.walker.run(style, 1, [indices(self.instance.layout)]))
        self.standing.offer(walk, "beam")
        self.budget.keep_back(len(walk.swaps) + 3 * len(self.instance.circuit.pairs))

    def _is_table_due(self, table: Wavefront) -> bool:
        """The other engines go first, for a part of the work that the table is sure to take."""
        assert self.standing.best is not None
        work = table.work(len(self.standing.best.swaps))
        if self.options.order != "sequence":
            return self.budget.spent >= max(20 * work, RIVAL_AFTER)
        allowance = min(AUTO_OVERDRAFT * self.budget.limit, self.budget.work_left_in_time / 2)
        return work <= allowance and self.budget.spent >= min(work, self.budget.limit) / 4

    def _ask_rival(self) -> None:
        rival, self.rival = self.rival, None
        if rival is None or self.standing.is_proven:
            return
        if route := rival(self.budget.seconds_left):
            for beam in self.beams:
                beam.hints.append(indices(route.location_of_qubit))
            if self.options.method != "beam":
                self.offer(route, "sabre")

    def _play_round(self) -> None:
        budget, standing = self.budget, self.standing
        quota = min(max(budget.spent // 8, SLICE), LONGEST_ROUND, (budget.limit - budget.spent) / 2)
        searches = [search for search in self.searches if not search.lane.is_done]
        if searches and self._search_work <= self._search_share() * budget.spent:
            budget.run([search.lane for search in searches], quota)
            self._collect_bounds()
            return
        budget.run([beam.lane for beam in self.beams], quota)
        for beam in self.beams:
            if standing.offer(beam.best, "beam"):
                self.beam_work_at_gain = self._beam_work

    def _collect_bounds(self) -> None:
        forwards, backwards = self.searches
        # The SWAPs before a gate and those after it are different SWAPs.
        meeting = int((forwards.cone[:-1] + backwards.cone[-2::-1]).max())
        if self.standing.prove(max(meeting, forwards.lower_bound, backwards.lower_bound), "search"):
            self.search_work_at_gain = self._search_work
        for search in self.searches:
            if search.route:
                self.offer(search.route, "search")
            search.sweep_share = 0.1 if self._is_proof_in_reach() else 0.8

    @property
    def _beam_work(self) -> int:
        return sum(beam.lane.work for beam in self.beams)

    @property
    def _search_work(self) -> int:
        return sum(search.lane.work for search in self.searches)

    def _is_proof_in_reach(self) -> bool:
        """Whether the cones could all be solved in time, at the pace so far."""
        if not self.searches:
            return False
        work_left = min(self.budget.limit - self.budget.spent, self.budget.work_left_in_time)
        unsolved = min(search.unsolved for search in self.searches)
        solved = len(self.instance.circuit.pairs) - unsolved
        return self._search_work * unsolved <= (solved + 1) * work_left * 0.3

    def _has_beam_stalled(self) -> bool:
        return self._beam_work > 8 * self.beam_work_at_gain + 400 * SLICE

    def _search_share(self) -> float:
        if self.options.method == "search" or self.options.require_optimal:
            return 0.85
        if self._is_proof_in_reach():
            return 0.9 if self._has_beam_stalled() else 0.7
        return 0.5 if self._has_beam_stalled() else 0.1

    def _stall(self) -> str | None:
        """Stop early when neither bound has moved for long, unless the user asked for a proof."""
        options = self.options
        if options.require_optimal or (options.method == "search"):
            return None
        if self.searches and options.time_limit is None and math.isinf(self.budget.limit):
            return None
        is_search_stuck = not self.searches or (
            self._search_work > 4 * self.search_work_at_gain and not self._is_proof_in_reach()
        )
        return "stalled" if is_search_stuck and self._has_beam_stalled() else None

    def _polish(self) -> None:
        """Look among routes as short as the best for more merged SWAPs, and then less depth."""
        best = self.standing.best
        assert best is not None
        state_work = (
            300 * len(self.instance.chip.head) * self.instance.width // self.instance.coupling.size
        )
        width = min(64, max(3 * SLICE, self.budget.spent // 20) // (state_work * len(best.swaps)))
        if width:
            lane = Lane(self.walker.run(Style(reach=READY, tie=0.3), width, [], best))
            self.budget.run([lane], math.inf)
            self.standing.offer(lane.result, "beam")


def _amount(number: int) -> str:
    return f"{number:,}" if number < 10**15 else f"about 10^{math.log10(number):.0f}"
