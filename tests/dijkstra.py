"""Dijkstra's algorithm over every move, for gates of several kinds. It shares no code with the
package: it has its own table of kinds, no haste, no blocks and no symmetry."""

import heapq
from itertools import permutations

from tests.brute_force import random_device

# The axis on each qubit, the CXs that it takes, and the CXs that it takes merged with a SWAP.
KINDS = {
    None: (None, None, 1, 2),
    "cx": ("z", "x", 1, 2),
    "cz": ("z", "z", 1, 2),
    "rzz": ("z", "z", 2, 3),
    "rxx": ("x", "x", 2, 3),
    "iswap": (None, None, 2, 1),
    "swap": (None, None, 3, 0),
    "unitary": (None, None, 3, 3),
}


def kind_of(gate):
    return KINDS[gate[2] if len(gate) > 2 else None]


def predecessors(gates, order):
    """For each gate a mask of those before it. Two pass each other if all between have one axis."""
    needs = [0] * len(gates)
    for qubit in {qubit for gate in gates for qubit in gate[:2]}:
        wire = [(j, kind_of(g)[g.index(qubit)]) for j, g in enumerate(gates) if qubit in g[:2]]
        for late, (j, axis) in enumerate(wire):
            for early, (i, _) in enumerate(wire[:late]):
                commute = axis and all(other == axis for _, other in wire[early:late])
                needs[j] |= 0 if order == "commuting" and commute else 1 << i
    return [2**j - 1 for j in range(len(gates))] if order == "sequence" else needs


def least_cost(gates, edges, order, bridges, objective="swaps", layout=None):
    """The fewest SWAPs plus bridges, or the fewest CXs."""
    size, needs = max(map(max, edges)) + 1, predecessors(gates, order)
    near = [{x + y - z for x, y in edges if z in (x, y)} for z in range(size)]
    qubits = sorted({qubit for gate in gates for qubit in gate[:2]})
    pairs = [(qubits.index(gate[0]), qubits.index(gate[1])) for gate in gates]
    swap = 1 if objective == "swaps" else 3
    # What a gate takes anyway is paid up front, so that the search is spared those orders.
    least = [min(kind_of(gate)[2:]) for gate in gates]

    def swapped(at, x, y):
        return tuple(y if z == x else x if z == y else z for z in at)

    def moves(at, done):
        for x, y in edges:
            yield swap, swapped(at, x, y), done
        for j, (a, b) in enumerate(pairs):
            if done >> j & 1 or needs[j] & ~done:
                continue
            plain, mirrored = kind_of(gates[j])[2:]
            if at[b] in near[at[a]]:
                yield (0 if objective == "swaps" else plain - least[j]), at, done | 1 << j
                if objective == "gates":
                    yield mirrored - least[j], swapped(at, at[a], at[b]), done | 1 << j
            elif bridges and plain == 1 and near[at[a]] & near[at[b]]:
                yield swap, at, done | 1 << j

    starts = (
        [tuple(layout[q] for q in qubits)] if layout else permutations(range(size), len(qubits))
    )
    queue = [(0, 0, at) for at in starts]
    best = {(at, 0): 0 for _, _, at in queue}
    while queue:
        cost, done, at = heapq.heappop(queue)
        if -done == 2 ** len(gates) - 1:
            return cost + (sum(least) if objective == "gates" else 0)
        if best[at, -done] < cost:
            continue
        for price, there, after in moves(at, -done):
            if cost + price < best.get((there, after), 10**9):
                best[there, after] = cost + price
                heapq.heappush(queue, (cost + price, -after, there))
    return None


def mixed_instance(rng, largest=5, most_gates=8):
    """Gates of a few kinds, edges, and a layout or None."""
    edges = random_device(rng, largest)
    while len(edges) > largest + 1:
        edges = random_device(rng, largest)
    size = max(map(max, edges)) + 1
    qubits = rng.sample(range(size), rng.choice([size, size, max(size - 1, 3)]))
    kinds = rng.choice([["rzz"], ["cz", "rzz"], ["cx"], ["cx", "cz", None], list(KINDS)])
    gates = []
    for _ in range(rng.randint(most_gates // 2, most_gates)):
        kind = rng.choice(kinds)
        gates.append((*rng.sample(qubits, 2), *([kind] if kind else [])))
    return gates, edges, rng.sample(range(size), size) if rng.random() < 0.4 else None
