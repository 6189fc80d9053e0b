"""Putting the gates that commute in the order that takes the least time.

Between two SWAPs on a location, the gates of one group can run there in any order. The engines take
them as they come, which makes chains. A list scheduler runs them side by side instead, giving way
to those with the most work after them. Going back and forth lets each run inform the next.
"""

from __future__ import annotations

import heapq
from collections import defaultdict

from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.readiness import Readiness
from qiskit_nncp.engines.walk import Walk, walk_of
from qiskit_nncp.engines.wires import NATIVES, Wires
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, SWAP
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.runtime.budget import Task

MOVE_WORK = 9_000


def compacted(instance: Instance, walk: Walk, rounds: int) -> Task[Walk]:
    """Return the shallowest order found of the same moves."""
    best = walk
    for turn in range(2 * rounds):
        backwards = turn % 2 == 0
        wires = instance.backwards if backwards else instance.wires
        source = walk.reversed() if backwards else walk
        order = _Schedule(wires, source, instance.coupling.size).order()
        walk = walk_of(instance, wires, source.start, source.moves[order], backwards)
        walk = walk.reversed() if backwards else walk
        best = min(best, walk, key=lambda candidate: candidate.grade)
        yield len(order) * MOVE_WORK
    return best


class _Schedule:
    """On each location the moves form *batches*. A move can start when its batches are current."""

    def __init__(self, wires: Wires, walk: Walk, size: int) -> None:
        self.readiness, self.moves = Readiness(wires), walk.moves.tolist()
        kind, gate = walk.moves[:, 0], walk.moves[:, 1]
        self.duration = wires.costs[gate, NATIVES, kind].tolist()
        self.places = [(x, y) if via < 0 else (x, y, via) for _, _, x, y, via in self.moves]
        self.members: list[list[int]] = []
        self.next_batch: dict[int, int] = {}
        self.batches: list[list[int]] = []
        self.blocked = [0] * len(self.moves)
        self._form_batches(walk, size)

    def _form_batches(self, walk: Walk, size: int) -> None:
        start = walk.start.tolist()
        positions = Positions([*start, *sorted(set(range(size)).difference(start))])
        current: dict[int, tuple[int, object]] = {}  # By location: its batch, and its group.
        first_batches = set()
        for index, (kind, gate, x, y, via) in enumerate(self.moves):
            group_of: dict[int, object] = {x: object(), y: object()}
            if kind in (SWAP, MIRRORED):
                positions.swap(x, y)
            else:
                places = positions.locate(self.readiness.pairs[gate])
                group_of = dict(zip(places, self.readiness.starts[gate], strict=True))
            if kind == BRIDGED:  # To the qubit that it crosses, it commutes with everything.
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

    def _urgency(self) -> list[int]:
        """For each move, the time from its start to the end, if its batches were all ahead."""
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
        urgency, left = self._urgency(), [len(batch) for batch in self.members]
        free_at: dict[int, int] = defaultdict(int)
        queue = [(0, -urgency[i], i) for i, count in enumerate(self.blocked) if not count]
        heapq.heapify(queue)
        order: list[int] = []
        fenced = []  # Those that wait for another wire, through a barrier.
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
                            heapq.heappush(queue, (time, -urgency[later], later))
        return order
