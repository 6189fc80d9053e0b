"""SWAP networks: routes along a line, in which every qubit passes every other.

They suit circuits in which most pairs meet, and a beam does not find them. Two neighbours pass each
other once in a sweep, with their gate if it is ready, and wait for it if it is not. Where all gates
commute, that is the odd–even network, of n layers. For a Fourier transform it is the triangle in
which one qubit after another travels down the line, of 2n.
"""

from __future__ import annotations

import random
from collections import defaultdict, deque
from collections.abc import Sequence

import numpy as np

from qiskit_nncp.engines.data.dependencies import NATIVES, DependencyGraph
from qiskit_nncp.engines.data.readiness import Readiness
from qiskit_nncp.engines.data.route import PackedRoute, pack_route
from qiskit_nncp.engines.heuristics.long_paths import find_path
from qiskit_nncp.engines.heuristics.post_layout import best_placed
from qiskit_nncp.engines.heuristics.trimming import trimmed
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.model.moves import MIRRORED, PLAIN, SWAP, Move
from qiskit_nncp.runtime.budget import Resumable

LEAST_PARTNERS = 3
"""The fewest partners per qubit, on average, for a network. With fewer, qubits hardly travel."""

MOST_PASSES_PER_GATE, MOST_EXCESS = 12, 1.5
"""A network is given up above so many exchanges for each gate, or this multiple of a route's."""

STEP_WORK, MOVE_WORK = 2_000, 5_000


def swap_network_routes(
    instance: Instance, seed: int, known: PackedRoute | None = None
) -> Resumable[list[PackedRoute]]:
    """Return the routes of the SWAP networks that suit the circuit and may beat ``known``."""
    dag, rng = instance.dag, random.Random(seed)
    if 2 * len(instance.gate_graph.edges) < LEAST_PARTNERS * instance.width:
        return []
    path = yield from find_path(instance.coupling, instance.pin, instance.width, rng)
    if path is None:
        return []
    if instance.pin:
        lines = [[instance.pin.index(x) for x in places] for places in (path, path[::-1])]
        paths = [path, path[::-1]]
    else:
        lines, paths = _lines(dag), [path] * 2
    most_passes: float = MOST_PASSES_PER_GATE
    if known and not instance.objective.has_free_moves:
        most_passes = min(most_passes, MOST_EXCESS * len(known.moves) / len(dag.pairs))
    routes = []
    for line, places in zip(lines, paths, strict=False):
        if moves := (yield from _sweep(dag, list(line), places, most_passes)):
            start = [places[line.index(qubit)] for qubit in range(instance.width)]
            route = pack_route(instance, dag, *trimmed(instance, start, moves))
            routes.append((yield from best_placed(instance, route)))
    return routes


def _lines(dag: DependencyGraph) -> list[list[int]]:
    """Return orders of the qubits, by how early their gates can run and by first appearance."""
    level_of_group, levels = [0] * (len(dag.slots) + 1), []
    starts, ends = (dag.slots[name][dag.slots_of].tolist() for name in ("start", "end"))
    for (start_a, start_b), (end_a, end_b) in zip(starts, ends, strict=True):
        levels.append(level := max(level_of_group[start_a], level_of_group[start_b]))
        for end in (end_a, end_b):
            level_of_group[end] = max(level_of_group[end], level + 1)
    qubits = dag.pairs.ravel()
    earliness = np.bincount(qubits, np.repeat(levels, 2)) / np.bincount(qubits)
    appearance = list(dict.fromkeys(qubits.tolist()))
    by_level = sorted(appearance, key=lambda qubit: earliness[qubit])
    return [by_level] if by_level == appearance else [by_level, appearance]


def _sweep(
    dag: DependencyGraph, line: list[int], path: Sequence[int], most_passes: float
) -> Resumable[list[Move] | None]:
    """Sweep until every gate has run. Qubits that all wait for each other pass without a gate."""
    readiness, left = Readiness(dag), len(dag.pairs)
    can_merge = (dag.costs[:, NATIVES, MIRRORED] < BARRED).tolist()
    gates_of: dict[Pair, deque[int]] = defaultdict(deque)
    for gate, (a, b) in enumerate(readiness.pairs):
        gates_of[min(a, b), max(a, b)].append(gate)
    moves: list[Move] = []
    passed: set[Pair] = set()
    is_stuck = False
    while left:
        before, place = len(moves), 0
        while place < len(line) - 1:
            a, b, x, y = line[place], line[place + 1], path[place], path[place + 1]
            queue = gates_of.get(pair := (min(a, b), max(a, b)))
            place += 1
            if pair in passed or (queue and not is_stuck and not readiness.is_ready(queue[0])):
                continue
            gate = -1
            while queue and readiness.is_ready(queue[0]):
                readiness.run(gate := queue.popleft())
                moves.append(Move(PLAIN, gate, x, y))
                left -= 1
            if gate >= 0 and can_merge[gate]:
                moves[-1] = Move(MIRRORED, gate, x, y)
            else:
                moves.append(Move(SWAP, -1, x, y))
            line[place - 1], line[place] = b, a
            passed.add(pair)
            place += 1
        is_stuck = len(moves) == before
        if 2 * len(passed) == len(line) * (len(line) - 1):
            passed.clear()
        yield (len(moves) - before) * MOVE_WORK + len(line) * STEP_WORK // 4
        if len(moves) > most_passes * (len(dag.pairs) - left) + len(line) ** 2 // 2:
            return None
    return moves
