"""One annealing of a route's timetable.

The beam decides each move once, in order. Here any part of the route can change at any time, and
gains in different places add up. So it helps most where many qubits move side by side.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qiskit_nncp.engines.beam.tables import Tables
from qiskit_nncp.engines.beam.walker import Walker, choices_of
from qiskit_nncp.engines.rules import SWAPS_SUFFICE
from qiskit_nncp.engines.timetable.annealer import FINE_UNIT, STATUS, Annealing
from qiskit_nncp.engines.timetable.charting import beats_of, moves_of, rates_of, timetable_of
from qiskit_nncp.engines.timetable.meetings import BEAT_BITS, Timetable
from qiskit_nncp.engines.timetable.trades import anneal_trades
from qiskit_nncp.engines.walk import Walk, walk_of
from qiskit_nncp.model.moves import SWAP
from qiskit_nncp.runtime.arrays import indices
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Task


class Cooling(NamedTuple):
    """The heat and the least fine, in SWAPs, once each of ``SHARES`` of the work is done.

    A fine below 1 loosens the route, which sheds SWAPs for excess. As it rises, the needed ones
    come back.
    """

    heats: tuple[float, ...]
    least_fines: tuple[float, ...]


SHARES = (0.0, 0.85, 1.0)
HOT = Cooling((0.32, 0.16, 0.07), (0.42, 1.15, 1.5))
"""It rebuilds most of a route. That gains much on a poor one, and may lose a good one's virtues."""
MILD = Cooling((0.17, 0.11, 0.04), (0.65, 1.25, 1.5))
LEAST_SLICES = 50

RISE = 0.055
"""What each visit adds to the fine of a meeting that has an excess."""
HOPE = 1.3
"""What a trade may still gain by new mirrors or better couplers, when it seems lost."""

MOVE_WORK = 4_000
"""Laying a move out, and reading it off."""
LEAST_WORK_PER_MOVE = 5 * MOVE_WORK

_THRESHOLDS = np.rint(-FINE_UNIT * np.log((np.arange(1024) + 0.5) / 1024)).astype(np.int32)


def is_worth_refining(walk: Walk, work: float) -> bool:
    """Whether ``work`` is enough to try several trades for each move."""
    return work >= LEAST_WORK_PER_MOVE * len(walk.moves)


def refined(
    walker: Walker,
    walk: Walk,
    cooling: Cooling,
    work_left: Callable[[], float],
    seed: int,
    max_memory: int,
) -> Task[Walk]:
    """Anneal ``walk``, and return the best route met, which may be that one.

    It cools at the pace that ends it when ``work_left`` is 0, even if that is revised on the way.
    """
    instance, tables, work = walker.instance, walker.tables, work_left()
    if not is_worth_refining(walk, work):
        return walk
    moves, beats = beats_of(instance, walk)
    cells = int(beats.max()) * (instance.coupling.size + 2 * instance.width)
    if 4 * cells > min(max_memory, work) or beats.max() + 2 >= 2**BEAT_BITS:
        return walk
    table = timetable_of(tables, walk, moves, beats)
    unit = FINE_UNIT * int(rates_of(instance)[0, SWAP]) * tables.step
    table.meetings["fine"] = cooling.least_fines[0] * unit
    run = _new_annealing(tables, table, unit, seed)
    yield 10 * CALL_WORK + MOVE_WORK * len(moves) // 2 + cells

    status, stride = run.status[0], int(min(SLICE, work / LEAST_SLICES + CALL_WORK))
    done, reading_off = 0.0, 5 * CALL_WORK + MOVE_WORK * len(moves) // 2
    while done < 1:
        status["heat"], status["least_fine"] = (
            unit * math.exp(np.interp(done, SHARES, np.log(values))) for values in cooling
        )
        before = int(status["work"])
        anneal_trades(instance.wires, instance.chip, table, run, stride)
        yield (work := int(status["work"]) - before + CALL_WORK)
        left = work_left() - reading_off
        done = done + (1 - done) * work / (work + left) if left > 0 else 1

    start = indices(run.best_place[:-1, 0])
    best = moves_of(tables, run.best_place, run.best_meetings)
    found = walk_of(instance, instance.wires, start, best)
    if instance.obeys(SWAPS_SUFFICE):  # This finds the mirrors that break ties.
        found = walker.checked_replay(start, choices_of(found.detours))
    yield reading_off
    return found if found.grade < walk.grade else walk


def _new_annealing(tables: Tables, table: Timetable, unit: int, seed: int) -> Annealing:
    """``unit`` is the price of a SWAP on a typical coupler, in the unit of fines."""
    instance, status = tables.instance, np.zeros(1, STATUS)
    status["random"], status["best"], status["is_pinned"] = seed, 2**62, instance.is_pinned
    status["swap"], status["rise"] = rates_of(instance)[0, SWAP], RISE * unit
    status["hope"] = 0 if instance.objective == "swaps" else HOPE * unit
    return Annealing(
        status=status,
        affected=np.zeros((2 * len(table.meetings), 4), np.int32),
        thresholds=_THRESHOLDS,
        readout=2 * tables.readout,
        reads=np.append(tables.reads, 0),
        best_place=table.place.copy(),
        best_meetings=table.meetings.copy(),
    )
