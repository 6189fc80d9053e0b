"""One run of the portfolio, whose engines work in rounds and share their bounds between rounds."""

from __future__ import annotations

import logging
import math
from dataclasses import replace

from qiskit_nncp.engines.bounds.counting import counting_bound
from qiskit_nncp.engines.heuristics.annealing.cooling import coolings_for
from qiskit_nncp.engines.heuristics.beam.expansion import NEAREST
from qiskit_nncp.engines.heuristics.beam.search import BeamSearch, swap_choices
from qiskit_nncp.engines.heuristics.beam.weights import HeuristicWeights
from qiskit_nncp.engines.heuristics.embedding import embed
from qiskit_nncp.engines.heuristics.primal import PrimalHeuristic
from qiskit_nncp.engines.heuristics.swap_networks import swap_network_routes
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.portfolio.bound_scheduler import BoundScheduler
from qiskit_nncp.engines.portfolio.components import (
    Component,
    independent_components,
    solve_components,
)
from qiskit_nncp.engines.portfolio.incumbent import Incumbent
from qiskit_nncp.engines.portfolio.periodic import solve_periodic
from qiskit_nncp.engines.portfolio.placement_runs import PlacementRun
from qiskit_nncp.engines.portfolio.postprocessing import (
    improve_ties,
    reoptimise_ends,
    reschedule,
    stop_annealing,
    trim_ends,
)
from qiskit_nncp.engines.portfolio.scheduler import Scheduler
from qiskit_nncp.engines.portfolio.wavefront_runs import run_requested, try_wavefront
from qiskit_nncp.engines.rules import WAVEFRONT
from qiskit_nncp.engines.wavefront.levels import Wavefront
from qiskit_nncp.model.route import SwapRoute, WarmStart
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.budget import MILLISECOND, Task, finish

logger = logging.getLogger("qiskit_nncp")

CHEAP_WAVEFRONT, CHEAP_PER_GATE = 30 * MILLISECOND, 1000
"""The most work for a wavefront that runs before the other engines are set up, and for each gate.

On a long circuit, setting them up takes more than that for each gate.
"""

WARM_START_AFTER = 150 * MILLISECOND
"""The work after which SABRE is asked for a route. Most proofs end sooner."""

LARGEST_FOR_WARM_START = 20_000
"""The most gates times qubits for which SABRE is asked, where it lacks some of the moves."""


class Portfolio:
    """The run of the engines that ``options.method`` names, which improves ``incumbent``.

    ``unmoved`` is the route without SWAPs, if the circuit fits as it is pinned or numbered.
    """

    def __init__(
        self,
        instance: Instance,
        options: Options,
        incumbent: Incumbent,
        warm_start: WarmStart | None,
        unmoved: SwapRoute | None = None,
    ) -> None:
        self.instance, self.options, self.incumbent = instance, options, incumbent
        self.budget, self.warm_start, self.unmoved = incumbent.budget, warm_start, unmoved
        self.for_beam = instance
        if instance.objective.uses_noise and instance.errors:
            usable_coupling = instance.errors.usable_coupling(instance.dag.swap_natives)
            self.for_beam = replace(instance, coupling=usable_coupling)
        self.seed_layouts: list[Indices] = []
        self.order = "sequence" if options.order == "sequence" else "dag"  # The wavefront's order.
        self.beam = BeamSearch(instance, instance.dag, options.seed)
        self.heuristics: list[PrimalHeuristic] = []
        self.bounds = BoundScheduler(instance, incumbent)
        self.wavefronts: list[Wavefront] = []
        self.embedding = Task(embed(instance, options.seed))
        self.placement: PlacementRun | None = None
        self.scheduler = Scheduler(incumbent, options, self.heuristics, self.bounds)

    def run(self) -> str:
        """Improve the incumbent up to a proof or a limit, and return the reason to stop."""
        if components := independent_components(self.instance):
            self._offer_first_route()
            reason = solve_components(self.instance, components, self.incumbent, self._run_part)
            if reason:
                self._try_warm_start()
                return "optimal" if self.incumbent.is_proven else reason
        if self.options.method == "wavefront":
            wavefront = Wavefront(self.instance, self.order)
            self._offer(run_requested(wavefront, self.incumbent, self.options), "wavefront")
        else:
            self._try_shortcuts()
        reason = "" if self.incumbent.is_proven else self._run_rounds()
        self._finish()
        return "optimal" if self.incumbent.is_proven else reason

    def _run_part(self, component: Component, incumbent: Incumbent) -> str:
        return Portfolio(component.instance, self.options, incumbent, None, component.unmoved).run()

    def _offer_first_route(self) -> None:
        """Run the quickest pass of beam search whatever the limits, so that there is a route."""
        weights = HeuristicWeights(decay=0.4, reach=NEAREST)
        self.incumbent.offer(finish(self.beam.run(weights, 1, self.instance.layout)), "beam")

    def _offer(self, route: SwapRoute, method: str) -> None:
        packed = self.beam.replay(route.location_of_qubit, swap_choices(route.swaps))
        self.incumbent.offer(packed, method)

    def _try_wavefront(self, wavefront: Wavefront, allowance: float, memory: int) -> None:
        proves = wavefront.order == self.order
        if route := try_wavefront(wavefront, self.incumbent, allowance, memory, proves):
            self._offer(route, "wavefront")

    def _try_shortcuts(self) -> None:
        """Try the counting bound, an embedding and a cheap wavefront, before the other engines."""
        instance, incumbent, order = self.instance, self.incumbent, self.order
        if self.unmoved:
            self._offer(self.unmoved, "embedding")
            self.seed_layouts.append(indices(self.unmoved.location_of_qubit))
        moves = max(counting_bound(instance), int(instance.is_pinned and not self.unmoved))
        self.bounds.raise_moves(moves)
        if self._may_embed():
            self._try_embedding(1)
        if incumbent.is_proven or self.options.method != "auto" or not instance.obeys(WAVEFRONT):
            return
        self.wavefronts = [Wavefront(instance, kind) for kind in dict.fromkeys((order, "sequence"))]
        gates = len(instance.dag.pairs)
        is_cheap = self.wavefronts[0].work(gates) <= CHEAP_WAVEFRONT + CHEAP_PER_GATE * gates
        if order == "sequence" and is_cheap:
            memory = self.options.max_memory
            self._try_wavefront(self.wavefronts.pop(), self.scheduler.extended_allowance, memory)

    def _try_embedding(self, quota: float) -> None:
        self.budget.run([self.embedding], quota)
        if self.embedding.result:
            self._offer(SwapRoute(self.embedding.result, []), "embedding")
            self.seed_layouts.append(indices(self.embedding.result))

    def _may_embed(self) -> bool:
        is_refuted = self.bounds.least_moves > 0 or self.incumbent.least_price > 0
        return not (is_refuted or self.unmoved or self.embedding.is_done)

    def _try_networks(self) -> None:
        if self.instance.obeys(WAVEFRONT):  # Networks are tried only beyond plain SWAPs.
            return
        task = Task(swap_network_routes(self.for_beam, self.options.seed, self.incumbent.best))
        self.budget.run([task], math.inf)
        for packed in task.result or ():
            self.incumbent.offer(packed, "network")
            self.seed_layouts.append(packed.start)

    def _try_period(self) -> None:
        gates = len(self.instance.dag.pairs)
        if self.wavefronts and self.wavefronts[0].work(gates) <= self.budget.limit:
            return  # The wavefront's work is linear in the gates, and ends in a proof.
        if route := solve_periodic(self.instance, self.options, self.incumbent, self._run_part):
            self.incumbent.offer(route, "periodic")
            self.seed_layouts.append(route.start)

    def _run_rounds(self) -> str:
        incumbent, scheduler = self.incumbent, self.scheduler
        self._start_engines()
        while not (reason := "optimal" if incumbent.is_proven else self._stop_reason()):
            if self._may_embed() and scheduler.is_embedding_due(self.embedding.work):
                self._try_embedding(scheduler.round_length())
            else:
                self._run_round()
            self._try_wavefronts()
            if self.budget.spent >= WARM_START_AFTER:
                self._try_warm_start()
        self._try_warm_start()
        return reason

    def _stop_reason(self) -> str | None:
        reason = self.scheduler.stop_reason()
        is_proving = reason == "stalled" and self.placement and self.placement.is_proof_in_reach
        return None if is_proving else reason

    def _start_engines(self) -> None:
        memory, seed = self.options.max_memory, 2 * self.options.seed
        self._offer_first_route()
        hot, cold = coolings_for(self.instance.objective)
        self.heuristics += [
            PrimalHeuristic(self.for_beam, seed, memory // 16, hot, self.seed_layouts),
            PrimalHeuristic(self.for_beam, seed + 1, memory // 16, cold, [], starts_by_gates=True),
        ]
        self._try_networks()
        self._try_period()
        self.bounds.start(self.options.method, seed, memory)
        self.placement = PlacementRun.of(self.instance, self.incumbent, self.options)

    def _run_round(self) -> None:
        scheduler, incumbent, bounds = self.scheduler, self.incumbent, self.bounds
        for heuristic in self.heuristics:
            heuristic.update(scheduler.primal_horizon(), incumbent.best)
        quotas = scheduler.next_round()
        if self.placement:
            quotas |= self.placement.quota(sum(quotas.values()), bounds.searches)
        self.budget.share_out(quotas)
        if self.placement and self.placement.collect():
            scheduler.note_bound_gain()
        have_run = any(search.task in quotas for search in bounds.searches)
        if have_run and bounds.collect_searches(scheduler.sweep_share):
            scheduler.note_bound_gain()
        for bound in bounds.move_bounds:
            if bounds.raise_moves(bound.moves):
                scheduler.note_bound_gain()
        for heuristic in self.heuristics:
            if incumbent.offer(heuristic.best, "beam"):
                scheduler.note_route_gain()

    def _try_wavefronts(self) -> None:
        assert self.incumbent.best is not None
        for wavefront in list(self.wavefronts):
            work = wavefront.work(int(self.incumbent.best.cost))
            if allowance := self.scheduler.wavefront_allowance(wavefront, work):
                self.wavefronts.remove(wavefront)
                self._try_wavefront(wavefront, allowance, self.options.max_memory * 3 // 8)

    def _try_warm_start(self) -> None:
        warm_start, self.warm_start = self.warm_start, None
        if warm_start is None or self.incumbent.is_proven or self.budget.seconds_left <= 0:
            return
        size = len(self.instance.dag.pairs) * self.instance.width
        if self.options.beyond_plain_swaps and size > LARGEST_FOR_WARM_START:
            return
        if route := warm_start(self.budget.seconds_left):
            self.seed_layouts.append(indices(route.location_of_qubit))
            if self.options.method == "beam":
                return
            if packed := self.beam.try_replay(route.location_of_qubit, swap_choices(route.swaps)):
                self.incumbent.offer(packed, "sabre")
            else:  # SABRE does not know every order that a problem can impose.
                logger.info("SABRE's route runs the gates in another order, so it is not used.")

    def _finish(self) -> None:
        incumbent, work = self.incumbent, self.scheduler.finishing_work()
        memory = self.options.max_memory // 16
        stop_annealing(incumbent, self.heuristics)
        reoptimise_ends(incumbent, self.bounds.searches, work, memory)
        trim_ends(incumbent, self.instance)
        improve_ties(incumbent, self.for_beam, self.heuristics, self.options.seed, work, memory)
        reschedule(incumbent, self.instance, self.heuristics)
