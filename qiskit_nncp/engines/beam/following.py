"""From the beam's choices to a list of every move."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.beam.expansion import BACK, GATE, PARENT, VIA, X, Y
from qiskit_nncp.engines.beam.play import (
    PLACING,
    Board,
    absorbable,
    mark_locations,
    play,
    take_back,
)
from qiskit_nncp.engines.beam.score import Scoring
from qiskit_nncp.engines.state import is_done
from qiskit_nncp.engines.walk import Moves
from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP
from qiskit_nncp.runtime.jit import helper, kernel

VOID = -1
"""The kind of a listed gate that a later SWAP has absorbed."""


def read_history(history: NDArray[np.int32], trace: int) -> NDArray[np.int32]:
    """The choices that led to a state."""
    parents, traces = history[:, PARENT], []
    while trace:
        traces.append(trace)
        trace = parents.item(trace)
    return history[traces[::-1]]


@helper
def _write(moves: Moves, index: int, kind: int, gate: int, x: int, y: int, via: int) -> None:
    move = moves[index]
    move[0], move[1], move[2], move[3], move[4] = kind, gate, x, y, via


@kernel
def follow(
    wires: Wires,
    distance: NDArray[np.int16],
    scoring: Scoring,
    board: Board,
    choices: NDArray[np.int32],
    moves: Moves,
    written_at: NDArray[np.int64],
    digests: NDArray[np.int64],
) -> int:
    """Play ``choices``, the first of which is no move, noting each digest.

    Returns how many rows of ``moves`` are filled.
    """
    now, top, count = board.now[0], 0, 0
    mark_locations(board, True)
    for step in range(len(choices)):
        choice = choices[step]
        now.gate, now.x, now.y = choice[GATE], choice[X], choice[Y]
        now.via, now.back = choice[VIA], choice[BACK]
        for index in range(top - 1, top - 1 - now.back, -1):
            take_back(wires, scoring, board, index)
            count -= 1
        if now.via >= 0:
            qubit, slot = wires.pairs[now.gate, 0], wires.slots_of[now.gate, 0]
            if is_done(wires, board.progress, qubit, slot):  # Another engine's, and not needed.
                now.x = now.via = -1
        elif now.x >= 0 and now.via != PLACING:
            now.gate = absorbable(
                wires, board.progress, board.qubit_at[now.x], board.qubit_at[now.y]
            )
        top, first = play(wires, distance, scoring, board, 0), 0
        if now.x >= 0 and now.via != PLACING:
            kind = BRIDGED if now.via >= 0 else MIRRORED if now.gate >= 0 else SWAP
            if kind == MIRRORED:
                moves[written_at[now.gate], 0] = VOID
            _write(moves, count, kind, now.gate, now.x, now.y, now.via)
            count, first = count + 1, 1 if kind == BRIDGED else 0
        for index in range(first, top):
            gate = board.trail[index]
            x, y = board.location[wires.pairs[gate, 0]], board.location[wires.pairs[gate, 1]]
            _write(moves, count, PLAIN, gate, x, y, -1)
            written_at[gate] = count
            count += 1
        digests[step] = now.digest
    mark_locations(board, False)
    return count
