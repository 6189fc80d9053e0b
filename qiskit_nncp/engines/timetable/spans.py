"""The one change that is made to a timetable: two qubits trade their places for a span of beats.

At each end of the span they have to be neighbours, and a SWAP of the two is added there, or is
taken away if they had one. A span that runs to the first or the last beat needs nothing at that
end. So a trade can move a SWAP in time, give its work to another, or change the layout. Only the
meetings of the two qubits are affected, however many others there are.
"""

from __future__ import annotations

from qiskit_nncp.engines.chip import Chip
from qiskit_nncp.engines.timetable.annealer import Annealing, roll
from qiskit_nncp.engines.timetable.meetings import Timetable
from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.runtime.arrays import signed, unsigned
from qiskit_nncp.runtime.jit import helper

LONGEST_SPAN = 130
"""Beats. A longer trade would hardly leave the gates in its span unharmed."""

# How trades are drawn. These were tuned together with the schedule in `refining`.
TRIES_FOR_EXCESS = 6
"""So many gates are looked at, to begin near one that has an excess."""
SEEK_IN_16, FURTHEST_SEEK = 6, 32
"""So often a span begins at a SWAP that is there, if there is one within so many beats."""
SPREAD_SCALES = 6
"""A span begins within 2, 4, 8, ... beats of its gate. Each of so many scales is as likely."""
SKIP_SCALES, TO_THE_END_ONE_IN = 7, 13
"""Likewise it passes up fewer than 1, 2, 4, ... chances to end, and now and then all of them."""


@helper
def choose_qubit(wires: Wires, table: Timetable, run: Annealing) -> int:
    """Choose a qubit of some gate, and return a beat near that gate."""
    beats, gate = len(table.occupant), roll(run, len(table.meetings))
    for _ in range(TRIES_FOR_EXCESS):
        if table.meetings[gate].excess:
            break
        gate = roll(run, len(table.meetings))
    qubit = run.status[0].qubit = wires.pairs[gate, roll(run, 2)]
    spread, way = 2 << roll(run, SPREAD_SCALES), 2 * roll(run, 2) - 1
    beat = table.meetings[gate].beat + 1 + roll(run, 2 * spread) - spread
    beat = beat if 0 < beat < beats else 1 + roll(run, beats - 1)
    for _ in range(FURTHEST_SEEK if roll(run, 16) < SEEK_IN_16 else 0):
        if table.place[qubit, beat] != table.place[qubit, beat - 1] or not 0 < beat + way < beats:
            break
        beat += way
    return beat


@helper
def begin_span(chip: Chip, table: Timetable, run: Annealing, beat: int) -> bool:
    """Choose the other qubit, for a SWAP that is added or taken away before ``beat``."""
    status = run.status[0]
    own, vacant = table.place[status.qubit], len(table.place) - 1
    x, y = own[beat], own[beat - 1]
    status.change = -status.swap * table.length[x, y]
    was = x  # Where the other is before the beat.
    if x == y:
        first = signed(chip.arcs_from[x])
        was = y = chip.head[first + roll(run, chip.arcs_from[x + 1] - first)]
        if table.occupant[beat, y] != table.occupant[beat - 1, y]:
            return False
        status.change = status.swap * table.length[x, y]
    status.other = table.occupant[beat, y]
    table.place[vacant, beat], table.place[vacant, beat - 1] = y, was
    return True


@helper
def end_span(table: Timetable, run: Annealing, beat: int) -> bool:
    """Follow the two from ``beat``, forwards or backwards, to where they could trade back."""
    status, beats, vacant = run.status[0], len(table.occupant), len(table.place) - 1
    own, other = table.place[status.qubit], table.place[status.other]
    way, end = 2 * roll(run, 2) - 1, beat
    skips = roll(run, 1 << roll(run, SKIP_SCALES))
    skips = skips if roll(run, TO_THE_END_ONE_IN) else LONGEST_SPAN
    while True:
        end += way
        if not 0 < end < beats:
            break
        if way * (end - beat) > LONGEST_SPAN:
            status.work += 5 * LONGEST_SPAN
            return False
        known, new = unsigned(end - (way > 0)), unsigned(end - (way < 0))
        x, y = own[known], other[known]
        if status.other == vacant:  # It stays, unless a qubit comes to its place.
            comer = table.occupant[new, y]
            other[new] = y if comer == vacant else table.place[comer, known]
        if own[new] == y:  # They swap here. Taking that away is a gain, so it is seldom passed up.
            if skips <= 0 or (skips < LONGEST_SPAN // 2 and roll(run, 2)):
                status.change -= status.swap * table.length[x, y]
                break
        elif own[new] != x:
            if status.other == vacant and table.occupant[new, x] == vacant:
                status.change -= status.swap * table.length[x, own[new]]  # Vacancies need no SWAP.
        elif other[new] == y and table.hops[x, y] == 1:  # They rest side by side, and could swap.
            if skips <= 0:
                status.change += status.swap * table.length[x, y]
                break
            skips -= 1
    status.start, status.stop = min(beat, end), max(beat, end)
    status.work += 50 + 7 * (status.stop - status.start)
    if end == beats:
        gain = run.readout[other[beats - 1]] - run.readout[own[beats - 1]]
        status.change += (run.reads[status.qubit] - run.reads[status.other]) * gain
    return end > 0 or not status.is_pinned
