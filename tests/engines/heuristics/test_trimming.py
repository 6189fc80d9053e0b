"""Dropping the SWAPs at a route's ends leaves a valid route."""

import random

import pytest

from qiskit_nncp.engines.heuristics.trimming import trimmed
from qiskit_nncp.model.moves import MIRRORED, PLAIN, SWAP, Move
from tests.engines.helpers import grid, instance_of, line


def pairs_that_meet(start, moves):
    qubit_at, pairs = {x: qubit for qubit, x in enumerate(start)}, []
    for kind, _, x, y, _ in moves:
        if kind != SWAP:
            pairs.append({qubit_at.get(x), qubit_at.get(y)})
        if kind != PLAIN:
            qubit_at[x], qubit_at[y] = qubit_at.get(y), qubit_at.get(x)
    return pairs


@pytest.mark.parametrize("pin", [None, range(9)])
def test_the_same_qubits_meet(pin):
    edges, dropped = grid(3, 3), 0
    instance = instance_of(line(9), edges, layout=pin)
    for seed in range(300):
        rng = random.Random(seed)
        start, kinds = rng.sample(range(9), 9), rng.choices([PLAIN, MIRRORED, SWAP, SWAP], k=12)
        moves = [Move(kind, -1, *rng.choice(edges)) for kind in kinds]
        new_start, kept = trimmed(instance, start, moves)
        assert pairs_that_meet(new_start, kept) == pairs_that_meet(start, moves), seed
        assert pin is None or new_start == start
        dropped += len(moves) - len(kept)
    assert dropped > 300


def test_a_swap_is_dropped_where_a_busy_qubit_has_passed():
    gate, last = Move(PLAIN, 0, 0, 1), [Move(PLAIN, 1, 2, 3), Move(PLAIN, 2, 1, 2)]
    moves = [gate, Move(SWAP, -1, 1, 2), Move(SWAP, -1, 2, 3), Move(SWAP, -1, 1, 2), *last]
    instance = instance_of(line(4), line(4))
    assert trimmed(instance, [0, 1, 2, 3], moves) == ([0, 1, 3, 2], [*moves[:3], *last])
