"""The reconstruction of a route's moves from the choices in the beam search's history."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.engines.data.route import Moves
from qiskit_nncp.engines.data.state import is_done
from qiskit_nncp.engines.heuristics.beam.expansion import BACK, GATE, PARENT, VIA, X, Y
from qiskit_nncp.engines.heuristics.beam.score import Scoring
from qiskit_nncp.engines.heuristics.beam.state import (
    PLACING,
    WorkingState,
    absorbable,
    apply_move,
    mark_locations,
    undo_gate,
)
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP
from qiskit_nncp.runtime.jit import helper, kernel

VOID = -1
"""The kind of a listed gate that a later SWAP has absorbed."""


def read_history(history: NDArray[np.int32], trace: int) -> NDArray[np.int32]:
    """Return the choices that led to a state."""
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
def apply_choices(
    dag: DependencyGraph,
    distance: NDArray[np.int16],
    scoring: Scoring,
    state: WorkingState,
    choices: NDArray[np.int32],
    moves: Moves,
    written_at: NDArray[np.int64],
    hashes: NDArray[np.int64],
) -> int:
    """Apply ``choices``, the first of which is no move, and note the Zobrist hash after each.

    Returns how many rows of ``moves`` are filled.
    """
    node, top, count = state.node[0], 0, 0
    mark_locations(state, True)
    for step in range(len(choices)):
        choice = choices[step]
        node.gate, node.x, node.y = choice[GATE], choice[X], choice[Y]
        node.via, node.back = choice[VIA], choice[BACK]
        for index in range(top - 1, top - 1 - node.back, -1):
            undo_gate(dag, scoring, state, index)
            count -= 1
        if node.via >= 0:
            qubit, slot = dag.pairs[node.gate, 0], dag.slots_of[node.gate, 0]
            if is_done(dag, state.progress, qubit, slot):  # The gate needed no bridge.
                node.x = node.via = -1
        elif node.x >= 0 and node.via != PLACING:
            node.gate = absorbable(
                dag, state.progress, state.qubit_at[node.x], state.qubit_at[node.y]
            )
        top, first = apply_move(dag, distance, scoring, state, 0), 0
        if node.x >= 0 and node.via != PLACING:
            kind = BRIDGED if node.via >= 0 else MIRRORED if node.gate >= 0 else SWAP
            if kind == MIRRORED:
                moves[written_at[node.gate], 0] = VOID
            _write(moves, count, kind, node.gate, node.x, node.y, node.via)
            count, first = count + 1, 1 if kind == BRIDGED else 0
        for index in range(first, top):
            gate = state.trail[index]
            x, y = state.location[dag.pairs[gate, 0]], state.location[dag.pairs[gate, 1]]
            _write(moves, count, PLAIN, gate, x, y, -1)
            written_at[gate] = count
            count += 1
        hashes[step] = node.zobrist
    mark_locations(state, False)
    return count
