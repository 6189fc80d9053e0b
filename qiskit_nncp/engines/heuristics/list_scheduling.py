"""List scheduling of the gates that commute, which minimises the depth of a fixed set of moves.

Between two SWAPs on a location, the gates of one group can run there in any order. The engines take
gates as they come, which makes chains. The list scheduler runs them side by side instead, and gives
way to the gates with the most work after them. Going back and forth lets each run inform the next.
"""

from __future__ import annotations

import heapq
from collections import defaultdict

from qiskit_nncp.engines.data.dependencies import NATIVES, DependencyGraph
from qiskit_nncp.engines.data.readiness import Readiness
from qiskit_nncp.engines.data.route import PackedRoute, pack_route
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, SWAP
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.runtime.budget import Resumable

MOVE_WORK = 9_000


def list_scheduled(instance: Instance, route: PackedRoute, rounds: int) -> Resumable[PackedRoute]:
    """Return the route's moves in the order with the least depth that was found."""
    best = route
    for turn in range(2 * rounds):
        backwards = turn % 2 == 0
        dag = instance.oriented(backwards)
        source = route.oriented(backwards)
        order = _Schedule(dag, source, instance.coupling.size).order()
        route = pack_route(instance, dag, source.start, source.moves[order], backwards)
        route = route.oriented(backwards)
        best = min(best, route, key=lambda candidate: candidate.sort_key)
        yield len(order) * MOVE_WORK
    return best


class _Schedule:
    """One list schedule, in which a move can start once its *batch* on each location is current."""

    def __init__(self, dag: DependencyGraph, route: PackedRoute, size: int) -> None:
        self.readiness, self.moves = Readiness(dag), route.moves.tolist()
        kind, gate = route.moves[:, 0], route.moves[:, 1]
        self.duration = dag.costs[gate, NATIVES, kind].tolist()
        self.places = [(x, y) if via < 0 else (x, y, via) for _, _, x, y, via in self.moves]
        self.members: list[list[int]] = []
        self.next_batch: dict[int, int] = {}
        self.batches: list[list[int]] = []
        self.blocked = [0] * len(self.moves)
        self._form_batches(route, size)

    def _form_batches(self, route: PackedRoute, size: int) -> None:
        start = route.start.tolist()
        positions = Positions([*start, *sorted(set(range(size)).difference(start))])
        current: dict[int, tuple[int, object]] = {}  # Each location's batch and group.
        first_batches = set()
        for index, (kind, gate, x, y, via) in enumerate(self.moves):
            group_of: dict[int, object] = {x: object(), y: object()}
            if kind in (SWAP, MIRRORED):
                positions.swap(x, y)
            else:
                places = positions.locate(self.readiness.pairs[gate])
                group_of = dict(zip(places, self.readiness.starts[gate], strict=True))
            if kind == BRIDGED:  # A bridge commutes with every gate on the qubit that it crosses.
                is_open = via in current and isinstance(current[via][1], int)
                group_of[via] = current[via][1] if is_open else object()
            self.batches.append([])
            for place, group in group_of.items():
                if place not in current or current[place][1] != group:
                    if place in current:
                        self.next_batch[current[place][0]] = len(self.members)
                    else:
                        first_batches.add(len(self.members))
                    current[place] = len(self.members), group
                    self.members.append([])
                batch = current[place][0]
                self.members[batch].append(index)
                self.batches[index].append(batch)
                self.blocked[index] += batch not in first_batches

    def _priorities(self) -> list[int]:
        """Return each move's priority, from the time between its start and the circuit's end."""
        tail: dict[int, int] = defaultdict(int)
        in_series = [0] * len(self.members)
        afters = [0] * len(self.moves)
        for index in reversed(range(len(self.moves))):
            duration, batches = self.duration[index], self.batches[index]
            following = [tail[self.next_batch.get(batch, -1)] for batch in batches]
            afters[index] = duration + max(following)
            for batch, after in zip(batches, following, strict=True):
                in_series[batch] += duration
                tail[batch] = max(tail[batch], afters[index], in_series[batch] + after)
        return [
            4 * after + sum(tail[batch] for batch in batches[:2])
            for after, batches in zip(afters, self.batches, strict=True)
        ]

    def order(self) -> list[int]:
        """Return the moves in the order in which they start."""
        priority, left = self._priorities(), [len(batch) for batch in self.members]
        free_at: dict[int, int] = defaultdict(int)
        queue = [(0, -priority[i], i) for i, count in enumerate(self.blocked) if not count]
        heapq.heapify(queue)
        order: list[int] = []
        fenced = []  # These moves wait for another wire, through a barrier.
        while queue:
            time, _, index = entry = heapq.heappop(queue)
            gate, places = self.moves[index][1], self.places[index]
            if (start := max([free_at[place] for place in places])) > time:
                heapq.heappush(queue, (start, entry[1], index))
                continue
            if gate >= 0 and not self.readiness.is_ready(gate):
                fenced.append(entry)
                continue
            order.append(index)
            for place in places:
                free_at[place] = time + self.duration[index]
            if gate >= 0:
                self.readiness.run(gate)
            while fenced:
                heapq.heappush(queue, fenced.pop())
            for batch in self.batches[index]:
                left[batch] -= 1
                if not left[batch] and batch in self.next_batch:
                    for later in self.members[self.next_batch[batch]]:
                        self.blocked[later] -= 1
                        if not self.blocked[later]:
                            heapq.heappush(queue, (time, -priority[later], later))
        return order
