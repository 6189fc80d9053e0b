"""One run of the compiled engines. They take turns in rounds, and share bounds between rounds."""

from __future__ import annotations

import math
from dataclasses import replace

from qiskit_nncp.engines.beam.expansion import EARLIEST
from qiskit_nncp.engines.beam.polish import polish
from qiskit_nncp.engines.beam.style import Style, first_style
from qiskit_nncp.engines.beam.tournament import BeamSearch
from qiskit_nncp.engines.beam.walker import Walker, swap_choices
from qiskit_nncp.engines.compaction import compacted
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.networks import network_walks
from qiskit_nncp.engines.pacing import LONGEST_ROUND, Pacing
from qiskit_nncp.engines.rules import SEARCH, SWAPS_SUFFICE, WAVEFRONT, Trait
from qiskit_nncp.engines.search.cones import BoundedSearch, meeting_bound
from qiskit_nncp.engines.search.ends import shorten_end
from qiskit_nncp.engines.shortcuts import counting_bound, embed
from qiskit_nncp.engines.standing import Standing
from qiskit_nncp.engines.walk import Walk, walk_of
from qiskit_nncp.engines.wavefront.levels import Wavefront
from qiskit_nncp.errors import LimitError
from qiskit_nncp.model.route import Rival, SwapRoute
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.budget import MILLISECOND, Lane, finish

CHEAP_TABLE = 30 * MILLISECOND
RIVAL_AFTER = 150 * MILLISECOND
NAMED_OVERDRAFT = 30
"""A wavefront that was asked for by name has no other answer, so it gets this many efforts."""


class Portfolio:
    """Runs the engines that ``options.method`` names, and leaves the result in ``standing``.

    ``unmoved`` is the route without SWAPs, if the circuit fits as it is pinned or numbered.
    """

    def __init__(
        self,
        instance: Instance,
        options: Options,
        standing: Standing,
        rival: Rival | None,
        unmoved: SwapRoute | None = None,
    ) -> None:
        self.instance, self.options, self.standing, self.rival = instance, options, standing, rival
        self.budget, self.unmoved = standing.budget, unmoved
        self.for_beam = instance
        if instance.objective == "error" and instance.terrain:
            self.for_beam = replace(instance, coupling=instance.terrain.passable)
        self.layouts: list[Indices] = []
        self.needs_a_move = False
        self.order = "sequence" if options.order == "sequence" else "dag"  # For the wavefront.
        self.walker = Walker(instance, instance.wires, options.seed)
        self.beams: list[BeamSearch] = []
        self.searches: list[BoundedSearch] = []
        self.tables: list[Wavefront] = []
        self.embedding = Lane(embed(instance, options.seed))
        self.pacing = Pacing(self.budget, options, self.beams, self.searches)

    def run(self) -> str:
        """Improve the standing until there is a proof or a limit. Return the reason to stop."""
        if self.options.method == "wavefront":
            self._run_named_wavefront()
        else:
            self._try_shortcuts()
        reason = "" if self.standing.is_proven else self._play_rounds()
        self._shorten_ends()
        self._polish()
        self._compact()
        return "optimal" if self.standing.is_proven else reason

    def _offer(self, route: SwapRoute, method: str) -> None:
        self.standing.offer(
            self.walker.replay(route.location_of_qubit, swap_choices(route.swaps)), method
        )

    def _run_named_wavefront(self) -> None:
        wavefront, memory = Wavefront(self.instance, self.order), self.options.max_memory
        allowance = NAMED_OVERDRAFT * self.budget.limit
        if wavefront.memory > memory:
            cause = f"needs {_amount(wavefront.memory)} bytes, over max_memory={memory:,}"
        elif wavefront.work(0) <= allowance and self._run_wavefront(wavefront, allowance, memory):
            return
        elif self.budget.seconds_left <= 0:
            cause = f"did not finish within time_limit={self.options.time_limit}"
        elif max(self.budget.spent, wavefront.work(0)) >= allowance:
            cause = f"needs more work than effort={self.options.effort_limit} allows"
        else:
            cause = f"did not finish within max_memory={memory:,} bytes"
        raise LimitError(
            f"The wavefront over {_amount(wavefront.plan.orbits)} orbits and "
            f"{len(self.instance.wires.pairs):,} gates {cause}. Raise the limit, or use "
            'method="auto", which always returns a route.'
        )

    def _run_wavefront(self, wavefront: Wavefront, allowance: float, memory: int) -> bool:
        """Return whether it finished. In another gate order than ours, it gives only a route."""
        standing, lane = self.standing, Lane(wavefront.solve(memory))
        while not (lane.is_done or standing.is_proven) and self.budget.seconds_left > 0:
            ahead = wavefront.work_ahead(int(standing.best.cost)) if standing.best else 0
            if lane.work + ahead >= allowance:
                break
            quota = min(lane.work / 4 + MILLISECOND, LONGEST_ROUND, allowance - lane.work)
            self.budget.run([lane], quota)
            if wavefront.order == self.order:
                standing.prove(wavefront.lower_bound * self.instance.wires.swap_price, "wavefront")
        if lane.result:
            self._offer(lane.result, "wavefront")
        lane.task.close()
        return lane.result is not None

    def _try_shortcuts(self) -> None:
        """Settle what is quick to settle, before the other engines are set up."""
        instance, standing, order = self.instance, self.standing, self.order
        if self.unmoved:
            self._offer(self.unmoved, "embedding")
            self.layouts.append(indices(self.unmoved.location_of_qubit))
        moves = max(counting_bound(instance), int(instance.is_pinned and not self.unmoved))
        self.needs_a_move = moves > 0
        standing.prove(moves * instance.wires.least_price, "bound")
        if self._may_embed():
            self._try_embedding(1)
        if standing.is_proven or self.options.method != "auto" or not instance.obeys(WAVEFRONT):
            return
        self.tables = [Wavefront(instance, kind) for kind in dict.fromkeys((order, "sequence"))]
        if order == "sequence" and self.tables[0].work(len(instance.wires.pairs)) <= CHEAP_TABLE:
            self._run_wavefront(self.tables.pop(), self.pacing.overdraft, self.options.max_memory)

    def _try_embedding(self, quota: float) -> None:
        self.budget.run([self.embedding], quota)
        if self.embedding.result:
            self._offer(SwapRoute(self.embedding.result, []), "embedding")
            self._hint(indices(self.embedding.result))

    def _may_embed(self) -> bool:
        is_refuted = self.needs_a_move or self.standing.least_price > 0
        return not (is_refuted or self.unmoved or self.embedding.is_done)

    def _hint(self, layout: Indices) -> None:
        (self.beams[0].hints if self.beams else self.layouts).append(layout)

    def _try_networks(self) -> None:
        if self.instance.obeys(WAVEFRONT):  # A call for plain SWAPs keeps the routes that it had.
            return
        lane = Lane(network_walks(self.for_beam, self.options.seed))
        self.budget.run([lane], math.inf)
        for walk in lane.result or ():
            self.standing.offer(walk, "network")
            self._hint(walk.start)

    def _play_rounds(self) -> str:
        standing, pacing = self.standing, self.pacing
        self._start_engines()
        while not (reason := "optimal" if standing.is_proven else pacing.stop_reason()):
            if self._may_embed() and pacing.is_embedding_due(self.embedding.work):
                self._try_embedding(pacing.quota())
            elif pacing.is_search_due():
                self._search_round()
            else:
                self._beam_round()
            self._try_tables()
            if self.budget.spent >= RIVAL_AFTER:
                self._ask_rival()
        self._ask_rival()
        return reason

    def _start_engines(self) -> None:
        instance, memory, seed = self.instance, self.options.max_memory, 2 * self.options.seed
        # The quickest pass there is. It runs whatever the limits, so that there is a route.
        walk = finish(self.walker.run(Style(decay=0.4, reach=EARLIEST), 1, instance.layout))
        self.standing.offer(walk, "beam")
        self.beams += [BeamSearch(self.for_beam, seed + lane, memory // 16) for lane in range(2)]
        self.beams[0].hints += self.layouts
        self._try_networks()
        if self.options.method != "beam" and instance.obeys(SEARCH):
            self.searches += [
                BoundedSearch(instance, self.standing, backwards, memory // 4)
                for backwards in (False, True)
            ]

    def _search_round(self) -> None:
        forwards, backwards = self.searches
        self.budget.run([search.lane for search in self.searches], self.pacing.quota())
        meeting = meeting_bound(forwards, backwards)
        if self.standing.prove(max(meeting, forwards.lower_bound, backwards.lower_bound), "search"):
            self.pacing.note_search_gain()
        for search in self.searches:
            if search.route:
                walk = walk_of(self.instance, search.wires, *search.route, search.backwards)
                self.standing.offer(walk.reversed() if search.backwards else walk, "search")
            search.sweep_share = self.pacing.sweep_share()

    def _beam_round(self) -> None:
        for beam in self.beams:
            beam.horizon = self.pacing.beam_horizon()
        self.budget.run([beam.lane for beam in self.beams], self.pacing.quota())
        for beam in self.beams:
            if self.standing.offer(beam.best, "beam"):
                self.pacing.note_beam_gain()

    def _try_tables(self) -> None:
        assert self.standing.best is not None
        for table in list(self.tables):
            work = table.work(int(self.standing.best.cost))
            if allowance := self.pacing.table_allowance(table.order, work):
                self.tables.remove(table)
                self._run_wavefront(table, allowance, self.options.max_memory * 3 // 8)

    def _ask_rival(self) -> None:
        rival, self.rival = self.rival, None
        if rival is None or self.standing.is_proven or self.budget.seconds_left <= 0:
            return
        if route := rival(self.budget.seconds_left):
            self._hint(indices(route.location_of_qubit))
            if self.options.method != "beam":
                self._offer(route, "sabre")

    def _shorten_ends(self) -> None:
        memory, standing = self.options.max_memory // 16, self.standing
        if not self.instance.obeys(SWAPS_SUFFICE):
            return
        for search in self.searches[: 1 if self.instance.is_pinned else 2]:
            if standing.best is not None and not standing.is_proven:
                lane = Lane(
                    shorten_end(search, standing.best, self.pacing.finishing_work(), memory)
                )
                self.budget.run([lane], math.inf)
                standing.offer(lane.result, standing.found_by)

    def _polish(self) -> None:
        best, options = self.standing.best, self.options
        if best is None or len(best.detours) == 0:
            return
        style = self.beams[0].style if self.beams else first_style(self.instance)
        work, memory = self.pacing.finishing_work(), options.max_memory // 16
        lanes = [
            Lane(polish(self.for_beam, best, style, 2 * options.seed + lane, work, memory))
            for lane in range(2)
        ]
        self.budget.run(lanes, math.inf)
        for lane in lanes:
            self.standing.offer(lane.result, "beam")

    def _compact(self) -> None:
        """Reorder the best few routes for depth. Only commutation leaves a choice."""
        standing, instance = self.standing, self.instance
        if standing.best is None or Trait.COMMUTATION not in instance.traits:
            return
        walks: list[Walk] = [standing.best]
        if instance.objective == "depth":
            walks += [entrant.walk for beam in self.beams for entrant in beam.finalists]
        for walk in walks:
            lane = Lane(compacted(instance, walk, 2 if instance.objective == "depth" else 1))
            self.budget.run([lane], math.inf)
            standing.offer(lane.result, standing.found_by)


def _amount(number: int) -> str:
    return f"{number:,}" if number < 10**15 else f"about 10^{math.log10(number):.0f}"
