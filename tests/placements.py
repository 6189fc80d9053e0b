"""Random requests for the two ends of a route, and their optimum by Dijkstra's algorithm.

The search shares no code with the package. It tries every start, and follows every qubit.
"""

import heapq
import random
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.options import Options
from tests.brute_force import random_device
from tests.dijkstra import KINDS, kind_of, predecessors


class Case(NamedTuple):
    size: int
    edges: list
    width: int
    gates: list
    starts: dict
    ends: dict
    returns: dict
    allowed: list
    objective: str
    order: str
    bridges: bool

    @property
    def device(self):
        return CouplingGraph.from_edges(self.edges, self.size)

    @property
    def problem(self):
        problem = Problem.from_gates(self.gates)
        is_pinned = len(self.starts) == self.width and len(self.gates) % 2
        return replace(
            problem,
            num_qubits=self.width,
            operations=(*problem.operations, ProblemOp((0,))),
            initial_layout=tuple(map(self.starts.get, range(self.width))) if is_pinned else None,
            starts=() if is_pinned else tuple(self.starts.items()),
            ends=tuple(self.ends.items()),
            returns=tuple(self.returns.items()),
        )

    def options(self, **more):
        chosen = {"objective": self.objective, "order": self.order, "bridges": self.bridges}
        return Options(**chosen | {"qubits": self.allowed} | more)


def random_case(seed, largest=5, most_gates=6):
    """A small case, sometimes on a device with islands or with a location that may not be used."""
    rng = random.Random(seed)
    edges = [tuple(edge) for edge in random_device(rng, largest)]
    size = max(map(max, edges)) + 1
    edges = rng.sample(edges, min(len(edges), size + 1) - (rng.random() < 0.15))
    allowed = sorted(rng.sample(range(size), size - (rng.random() < 0.15)))
    width = rng.randint(min(3, size), min(size, 5))
    busy = rng.sample(range(width), max(2, width - rng.choice([0, 0, 1, 2])))
    kinds = rng.choice([["rzz"], ["cz", "rzz"], ["cx"], [None], ["cx", "cz", None], list(KINDS)])
    gates = []
    for _ in range(rng.randint(2, most_gates) if rng.random() < 0.93 else 0):
        kind = rng.choice(kinds)
        gates.append((*rng.sample(busy, 2), *([kind] if kind else [])))

    def fixed(count):
        return dict(
            zip(rng.sample(range(width), count), rng.sample(range(size), count), strict=True)
        )

    starts, ends, returns = fixed(rng.choice([0, 0, 0, 1, 2, width])), {}, {}
    match rng.randrange(8):
        case 0 | 1 | 2:
            returns = {qubit: qubit for qubit in range(width)}
        case 3:
            returns = dict(enumerate(rng.sample(range(width), width)))
        case 4 | 5:
            ends = fixed(width)
        case 6:
            ends, count = fixed(rng.randint(0, 2)), rng.randint(1, 2)
            returns = dict(zip(*(rng.sample(range(width), count) for _ in "ab"), strict=True))
        case _:
            starts = starts or fixed(1)
    objective = rng.choice(["swaps", "gates"])
    order, bridges = rng.choice(["dag", "dag", "commuting", "sequence"]), rng.random() < 0.4
    return Case(
        size, edges, width, gates, starts, ends, returns, allowed, objective, order, bridges
    )


def least_cost(case):
    """The fewest SWAPs plus bridges, or the fewest CXs, or None if the request cannot be met."""
    edges = [edge for edge in case.edges if set(edge) <= set(case.allowed)]
    near = [{x + y - z for x, y in edges if z in (x, y)} for z in range(case.size)]
    gates, needs = case.gates, predecessors(case.gates, case.order)
    counts_gates = case.objective == "gates"
    swap, least = 3 if counts_gates else 1, [min(kind_of(gate)[2:]) for gate in gates]

    def swapped(at, x, y):
        return tuple(y if z == x else x if z == y else z for z in at)

    def moves(at, done):
        for x, y in edges:
            yield swap, swapped(at, x, y), done
        for j, (a, b, *_) in enumerate(gates):
            if done >> j & 1 or needs[j] & ~done:
                continue
            plain, mirrored = kind_of(gates[j])[2:]
            if at[b] in near[at[a]]:
                yield (plain - least[j] if counts_gates else 0), at, done | 1 << j
                if counts_gates:
                    yield mirrored - least[j], swapped(at, at[a], at[b]), done | 1 << j
            elif case.bridges and plain == 1 and near[at[a]] & near[at[b]]:
                yield swap, at, done | 1 << j

    queue = []
    for at in permutations(range(case.size), case.width):
        if at[0] in case.allowed and all(at[q] == x for q, x in case.starts.items()):
            goals = (*case.ends.items(), *((q, at[other]) for q, other in case.returns.items()))
            queue.append((0, 0, at, goals))
    best = {(at, 0, goals): 0 for _, _, at, goals in queue}
    while queue:
        cost, done, at, goals = heapq.heappop(queue)
        if best[at, -done, goals] < cost:
            continue
        if -done == 2 ** len(gates) - 1 and all(at[q] == x for q, x in goals):
            return cost + (sum(least) if counts_gates else 0)
        for price, there, after in moves(at, -done):
            if cost + price < best.get((there, after, goals), 10**9):
                best[there, after, goals] = cost + price
                heapq.heappush(queue, (cost + price, -after, there, goals))
    return None
