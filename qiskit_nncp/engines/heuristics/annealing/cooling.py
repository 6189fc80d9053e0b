"""Simulated annealing with penalties, which minimises a route's cost under any objective.

The beam search decides each move once, in order. The annealing can change any part of the route at
any time, and gains in different places add up. So the annealing helps most where many qubits move
side by side.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qiskit_nncp.engines.data.route import PackedRoute, pack_route
from qiskit_nncp.engines.heuristics.annealing.conversion import (
    moves_of,
    rates_of,
    schedule_of,
    times_of,
)
from qiskit_nncp.engines.heuristics.annealing.metropolis import anneal_schedule
from qiskit_nncp.engines.heuristics.annealing.placement import anneal_with_ends, tokens_of
from qiskit_nncp.engines.heuristics.annealing.schedule import TIME_BITS, Schedule
from qiskit_nncp.engines.heuristics.annealing.state import PENALTY_UNIT, STATUS, Annealing
from qiskit_nncp.engines.heuristics.annealing.timing import TimingAnalysis, with_delays
from qiskit_nncp.engines.heuristics.beam.score_tables import ScoreTables
from qiskit_nncp.engines.heuristics.beam.search import BeamSearch, choices_of
from qiskit_nncp.engines.heuristics.list_scheduling import list_scheduled
from qiskit_nncp.engines.heuristics.post_layout import best_placed
from qiskit_nncp.engines.heuristics.token_swapping import meet_placement
from qiskit_nncp.engines.rules import SWAPS_SUFFICE, Trait
from qiskit_nncp.model.moves import SWAP
from qiskit_nncp.objectives import Objective
from qiskit_nncp.runtime.arrays import indices
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Resumable


class Cooling(NamedTuple):
    """A cooling schedule: the temperature and the least penalty, in SWAPs, at each of ``SHARES``.

    A penalty below 1 lets the route shed SWAPs at the price of violations. As the penalty rises,
    the SWAPs that are needed come back.
    """

    temperatures: tuple[float, ...]
    least_penalties: tuple[float, ...]


SHARES = (0.0, 0.85, 1.0)
HOT = Cooling((0.32, 0.16, 0.07), (0.42, 1.15, 1.5))
"""A cooling that rebuilds most of a route, which helps a poor route and may spoil a good one."""
MILD = Cooling((0.17, 0.11, 0.04), (0.65, 1.25, 1.5))
COLD = Cooling((0.1, 0.07, 0.03), (1.0, 1.4, 1.6))
"""A cooling that stays near its route, where the prices of delays are accurate."""
LEAST_SLICES = 50

RISE = 0.055
"""The penalty, in SWAPs, that each visit adds to a gate whose qubits are too far apart."""
MARGIN = 1.3
"""The gain, in SWAPs, that new mirrors or better couplers may bring to a move that seems lost."""

ANALYSIS_INTERVAL = 3
"""The work between two timing analyses, in the work of one."""
SURCHARGE_IN_UNIT = 0.6
"""The part of the mean price of delays that temperatures and penalties grow by."""

MOVE_WORK = 4_000
"""The work of putting one move of a route into a schedule and of reading it back."""
LEAST_WORK_PER_MOVE = 5 * MOVE_WORK

_THRESHOLDS = np.rint(-PENALTY_UNIT * np.log((np.arange(1024) + 0.5) / 1024)).astype(np.int32)


def coolings_for(objective: Objective) -> tuple[Cooling, Cooling]:
    """Return the hotter and the colder of the two coolings that suit an objective."""
    return MILD if objective.uses_decay else HOT, COLD if objective.uses_time else MILD


def is_worth_annealing(route: PackedRoute, work: float) -> bool:
    """Return whether ``work`` is enough to try several changes for each move of ``route``."""
    return work >= LEAST_WORK_PER_MOVE * len(route.moves)


def annealed_route(
    beam: BeamSearch,
    route: PackedRoute,
    cooling: Cooling,
    work_left: Callable[[], float],
    seed: int,
    max_memory: int,
) -> Resumable[PackedRoute]:
    """Anneal ``route``, and return the best route met, which may be ``route`` itself.

    The cooling ends when ``work_left`` returns 0, even if that amount is revised on the way.
    """
    instance, tables, work = beam.instance, beam.tables, work_left()
    if not is_worth_annealing(route, work):
        return route
    tokens = tokens_of(instance, route) if instance.placement else None
    if tokens:
        instance, tables = tokens.instance, ScoreTables(tokens.instance, tokens.instance.dag, False)
    moves, times = times_of(instance, tokens.route if tokens else route)
    cells = int(times.max()) * (instance.coupling.size + 2 * instance.width)
    if 4 * cells > min(max_memory, work) or times.max() + 2 >= 2**TIME_BITS:
        return route
    schedule = schedule_of(tables, tokens.route if tokens else route, moves, times)
    timing, scale = None, 1.0
    if instance.objective.uses_time and not tokens:
        timing = TimingAnalysis(instance, schedule := with_delays(instance, schedule))
        timing.analyse(schedule.place, schedule.gate_times)
        scale += SURCHARGE_IN_UNIT * timing.surcharge
    unit = round(scale * PENALTY_UNIT * int(rates_of(instance)[0, SWAP]) * schedule.step)
    schedule.gate_times["penalty"] = cooling.least_penalties[0] * unit
    if tokens:
        tokens.ends["penalty"] = cooling.least_penalties[0] * unit
    run = _new_annealing(tables, schedule, unit, seed)
    yield 10 * CALL_WORK + MOVE_WORK * len(moves) // 2 + cells

    status, stride = run.status[0], int(min(SLICE, work / LEAST_SLICES + CALL_WORK))
    done, reading_off = 0.0, 5 * CALL_WORK + MOVE_WORK * len(moves) // 2
    analysed_at = 0
    while done < 1:
        status["temperature"], status["least_penalty"] = (
            unit * math.exp(np.interp(done, SHARES, np.log(values))) for values in cooling
        )
        before = int(status["work"])
        if tokens:
            anneal_with_ends(
                instance.dag, instance.coupling_arrays, schedule, run, tokens.ends, stride
            )
        else:
            anneal_schedule(instance.dag, instance.coupling_arrays, schedule, run, stride)
        yield (work := int(status["work"]) - before + CALL_WORK)
        left = work_left() - reading_off
        done = done + (1 - done) * work / (work + left) if left > 0 else 1
        if timing and (done >= 1 or status["work"] > analysed_at + ANALYSIS_INTERVAL * timing.work):
            timing.analyse(run.best_place, run.best_gate_times)
            analysed_at, status["is_priced"], status["best"] = int(status["work"]), 0, 2**62
            yield timing.work

    place, gate_times = timing.best if timing else (run.best_place, run.best_gate_times)
    instance, start = beam.instance, indices(place[: beam.width, 0])
    best = moves_of(tables, place, gate_times)
    found = pack_route(instance, instance.dag, start, best)
    if instance.obeys(SWAPS_SUFFICE):  # The replay finds the mirrors that break ties.
        found = beam.replay(start, choices_of(found.routing_moves))
    if tokens:
        known = dict(zip(tokens.qubits, run.best_place[:-1, 0].tolist(), strict=True))
        found = meet_placement(instance, found, known) or route
    yield reading_off
    if timing and Trait.COMMUTATION in instance.traits:  # A time step leaves its gates' order open.
        found = yield from list_scheduled(instance, found, 1)
    found = yield from best_placed(instance, found)
    return found if found.sort_key < route.sort_key else route


def _new_annealing(tables: ScoreTables, schedule: Schedule, unit: int, seed: int) -> Annealing:
    """Set up an annealing, where ``unit`` is a typical SWAP's price in the unit of penalties."""
    instance, status = tables.instance, np.zeros(1, STATUS)
    status["random"], status["best"], status["is_pinned"] = seed, 2**62, instance.is_pinned
    status["swap"], status["rise"] = rates_of(instance)[0, SWAP], RISE * unit
    status["margin"] = MARGIN * unit if instance.objective.counts_natives else 0
    return Annealing(
        status=status,
        affected=np.zeros((2 * len(schedule.gate_times), 4), np.int32),
        thresholds=_THRESHOLDS,
        readout=2 * tables.readout,
        reads=np.append(tables.reads, 0),
        best_place=schedule.place.copy(),
        best_gate_times=schedule.gate_times.copy(),
    )
