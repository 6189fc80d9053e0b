"""One run of the compiled engines. They work in rounds, and share bounds between rounds."""

from __future__ import annotations

import logging
import math
from dataclasses import replace

from qiskit_nncp.engines.beam.expansion import NEAREST
from qiskit_nncp.engines.beam.style import Style
from qiskit_nncp.engines.beam.walker import Walker, swap_choices
from qiskit_nncp.engines.bounds.counting_bound import counting_bound
from qiskit_nncp.engines.bounds.relaxation import price_of_moves
from qiskit_nncp.engines.bounds.selection import estimates_for
from qiskit_nncp.engines.contest import Contest
from qiskit_nncp.engines.finishing import compact, polish_best, shorten_ends, wrap_up
from qiskit_nncp.engines.independence import Island, islands_of, solve_apart
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.networks import network_walks
from qiskit_nncp.engines.pacing import Pacing
from qiskit_nncp.engines.rules import SEARCH, WAVEFRONT
from qiskit_nncp.engines.search.bounded import BoundedSearch
from qiskit_nncp.engines.search.cones import meeting_bound
from qiskit_nncp.engines.seeker import Seeker
from qiskit_nncp.engines.shortcuts import embed
from qiskit_nncp.engines.standing import Standing
from qiskit_nncp.engines.walk import walk_of
from qiskit_nncp.engines.wavefront.attempts import attempt, insist
from qiskit_nncp.engines.wavefront.levels import Wavefront
from qiskit_nncp.model.route import Rival, SwapRoute
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.budget import MILLISECOND, Lane, finish

logger = logging.getLogger("qiskit_nncp")

CHEAP_WAVEFRONT = 30 * MILLISECOND
"""A wavefront that takes no more is run before the other engines are even set up."""

RIVAL_AFTER = 150 * MILLISECOND
"""Most proofs are done by then, and need no route from SABRE."""

LARGEST_FOR_RIVAL = 20_000
"""Gates times qubits. Past this SABRE takes longer than we do, and knows none of the freedoms."""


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
            passable = instance.terrain.passable(instance.wires.swap_natives)
            self.for_beam = replace(instance, coupling=passable)
        self.layouts: list[Indices] = []
        self.least_moves = 0
        self.order = "sequence" if options.order == "sequence" else "dag"  # For the wavefront.
        self.walker = Walker(instance, instance.wires, options.seed)
        self.seekers: list[Seeker] = []
        self.contest = Contest()
        self.searches, self.estimates = self.contest.searches, self.contest.estimates
        self.price_of_moves = price_of_moves(instance.wires)
        self.wavefronts: list[Wavefront] = []
        self.embedding = Lane(embed(instance, options.seed))
        self.pacing = Pacing(standing, options, self.seekers, self.contest)

    def run(self) -> str:
        """Improve the standing until there is a proof or a limit. Return the reason to stop."""
        if islands := islands_of(self.instance):
            self._offer_first_route()
            if reason := solve_apart(self.instance, islands, self.standing, self._run_island):
                self._ask_rival()
                return "optimal" if self.standing.is_proven else reason
        if self.options.method == "wavefront":
            wavefront = Wavefront(self.instance, self.order)
            self._offer(insist(wavefront, self.standing, self.options), "wavefront")
        else:
            self._try_shortcuts()
        reason = "" if self.standing.is_proven else self._play_rounds()
        self._finish()
        return "optimal" if self.standing.is_proven else reason

    def _run_island(self, island: Island, standing: Standing) -> str:
        return Portfolio(island.instance, self.options, standing, None, island.unmoved).run()

    def _offer_first_route(self) -> None:
        """The quickest pass there is. It runs whatever the limits, so that there is a route."""
        style = Style(decay=0.4, reach=NEAREST)
        self.standing.offer(finish(self.walker.run(style, 1, self.instance.layout)), "beam")

    def _offer(self, route: SwapRoute, method: str) -> None:
        self.standing.offer(
            self.walker.checked_replay(route.location_of_qubit, swap_choices(route.swaps)), method
        )

    def _try_wavefront(self, wavefront: Wavefront, allowance: float, memory: int) -> None:
        proves = wavefront.order == self.order
        if route := attempt(wavefront, self.standing, allowance, memory, proves):
            self._offer(route, "wavefront")

    def _try_shortcuts(self) -> None:
        """Settle what is quick to settle, before the other engines are set up."""
        instance, standing, order = self.instance, self.standing, self.order
        if self.unmoved:
            self._offer(self.unmoved, "embedding")
            self.layouts.append(indices(self.unmoved.location_of_qubit))
        moves = max(counting_bound(instance), int(instance.is_pinned and not self.unmoved))
        self.least_moves = moves
        standing.prove(self.price_of_moves(moves), "bound")
        if self._may_embed():
            self._try_embedding(1)
        if standing.is_proven or self.options.method != "auto" or not instance.obeys(WAVEFRONT):
            return
        self.wavefronts = [Wavefront(instance, kind) for kind in dict.fromkeys((order, "sequence"))]
        most_work = self.wavefronts[0].work(len(instance.wires.pairs))
        if order == "sequence" and most_work <= CHEAP_WAVEFRONT:
            memory = self.options.max_memory
            self._try_wavefront(self.wavefronts.pop(), self.pacing.overdraft, memory)

    def _try_embedding(self, quota: float) -> None:
        self.budget.run([self.embedding], quota)
        if self.embedding.result:
            self._offer(SwapRoute(self.embedding.result, []), "embedding")
            self._hint(indices(self.embedding.result))

    def _may_embed(self) -> bool:
        is_refuted = self.least_moves > 0 or self.standing.least_price > 0
        return not (is_refuted or self.unmoved or self.embedding.is_done)

    def _hint(self, layout: Indices) -> None:
        (self.seekers[0].tournaments.hints if self.seekers else self.layouts).append(layout)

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
                self._try_embedding(pacing.round_length())
            else:
                self._play_round()
            self._try_wavefronts()
            if self.budget.spent >= RIVAL_AFTER:
                self._ask_rival()
        self._ask_rival()
        return reason

    def _start_engines(self) -> None:
        instance, memory, seed = self.instance, self.options.max_memory, 2 * self.options.seed
        self._offer_first_route()
        self.seekers += [Seeker(self.for_beam, seed + lane, memory // 16) for lane in range(2)]
        self.seekers[0].tournaments.hints += self.layouts
        self._try_networks()
        if self.options.method != "beam" and instance.obeys(SEARCH):
            self.searches += [
                BoundedSearch(instance, self.standing, backwards, memory // 4)
                for backwards in (False, True)
            ]
        if self.options.method == "auto" and self._may_moves_matter():
            self.estimates += estimates_for(instance, self.least_moves, seed, memory // 8)

    def _may_moves_matter(self) -> bool:
        """Whether the price of the first route, if it were proven, would lift the bound at all."""
        standing = self.standing
        assert standing.best is not None
        price = self.price_of_moves(len(standing.best.detours))
        return standing.floor(price) > standing.lower_bound

    def _play_round(self) -> None:
        pacing, standing = self.pacing, self.standing
        for seeker in self.seekers:
            seeker.brief(pacing.beam_horizon(), standing.best)
        quotas = pacing.next_round()
        self.budget.share_out(quotas)
        if any(search.lane in quotas for search in self.searches):
            self._hear_searches()
        for estimate in self.estimates:
            self.least_moves = max(self.least_moves, estimate.moves)
            price = self.contest.price_by_estimate[estimate] = self.price_of_moves(estimate.moves)
            if standing.prove(price, "bound"):
                pacing.note_bound_gain()
        for seeker in self.seekers:
            if standing.offer(seeker.best, "beam"):
                pacing.note_beam_gain()

    def _hear_searches(self) -> None:
        forwards, backwards = self.searches
        price = max(meeting_bound(forwards, backwards), forwards.lower_bound, backwards.lower_bound)
        self.contest.price_by_search = price
        if self.standing.prove(price, "search"):
            self.pacing.note_bound_gain()
        for search in self.searches:
            if search.route:
                walk = walk_of(self.instance, search.wires, *search.route, search.backwards)
                self.standing.offer(walk.reversed() if search.backwards else walk, "search")
            search.sweep_share = self.pacing.sweep_share()

    def _try_wavefronts(self) -> None:
        assert self.standing.best is not None
        for wavefront in list(self.wavefronts):
            work = wavefront.work(int(self.standing.best.cost))
            if allowance := self.pacing.wavefront_allowance(wavefront, work):
                self.wavefronts.remove(wavefront)
                self._try_wavefront(wavefront, allowance, self.options.max_memory * 3 // 8)

    def _ask_rival(self) -> None:
        rival, self.rival = self.rival, None
        if rival is None or self.standing.is_proven or self.budget.seconds_left <= 0:
            return
        size = len(self.instance.wires.pairs) * self.instance.width
        if self.options.beyond_plain_swaps and size > LARGEST_FOR_RIVAL:
            return
        if route := rival(self.budget.seconds_left):
            self._hint(indices(route.location_of_qubit))
            if self.options.method == "beam":
                return
            if walk := self.walker.replay(route.location_of_qubit, swap_choices(route.swaps)):
                self.standing.offer(walk, "sabre")
            else:  # SABRE does not know every order that a problem can impose.
                logger.info("SABRE's route runs the gates in another order, so it is not used.")

    def _finish(self) -> None:
        standing, work = self.standing, self.pacing.finishing_work()
        memory = self.options.max_memory // 16
        wrap_up(standing, self.seekers)
        shorten_ends(standing, self.searches, work, memory)
        polish_best(standing, self.for_beam, self.seekers, self.options.seed, work, memory)
        compact(standing, self.instance, self.seekers)
