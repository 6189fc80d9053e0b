"""The wavefront, which minimises the number of SWAPs by breadth-first search over orbits.

This solves the paper's flow problem as a shortest path, indexed by cost. Level ``c`` says how far
the circuit can have come with ``c`` SWAPs, for each orbit of layouts. The first level that finishes
the circuit is the optimum, and every level before that is a lower bound.
"""

from __future__ import annotations

import math

import numpy as np

from qiskit_nncp.engines.data.state import room_for_pending
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.wavefront.kernels import (
    LABEL,
    NONE,
    Layer,
    Levels,
    ParetoLabels,
    extend_labels,
    sweep,
    trace_back,
)
from qiskit_nncp.model.coupling import FAR
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Resumable
from qiskit_nncp.symmetry.pattern import fixing_pattern
from qiskit_nncp.symmetry.quotient import QuotientPlan, lift, orbit_of

MAX_HISTORY_BYTES = 384 * 2**20


class Wavefront:
    """The wavefront for one instance and gate order. Making one allocates nothing large.

    Attributes:
        plan: The size of the quotient graph.
        memory: The least number of bytes needed.
        lower_bound: The number of levels that are known not to finish the circuit.
    """

    def __init__(
        self, instance: Instance, order: str, level_type: type[np.unsignedinteger] = np.uint16
    ) -> None:
        self.instance, self.order = instance, order
        self.lower_bound = self._last_level_work = 0
        coupling, pairs = instance.coupling, instance.dag.pairs
        self.plan = QuotientPlan(coupling, fixing_pattern(instance.gate_graph.edges, coupling.size))
        self.dtype = np.dtype(level_type if len(pairs) < 2**16 - 1 else np.uint32)
        diameter = int(coupling.distance.max(initial=1, where=coupling.distance < FAR))
        self.most_levels = len(pairs) * (diameter - 1) + 1
        if order == "sequence":
            per_orbit = self.dtype.itemsize * (3 * math.isqrt(self.most_levels) + 6)
        else:
            per_orbit = 4 + 2 * (LABEL.itemsize + 4 * instance.width)
        self.memory = self.plan.orbits * (self.plan.orbit_bytes + per_orbit)

    def work(self, swaps: int) -> int:
        """Estimate the work if the optimum is ``swaps``. The DAG order can take much more."""
        plan = self.plan
        level = self._level_work(plan.orbits, plan.orbits <= plan.degree + 1)
        if self.order == "dag":
            level = plan.orbits * (60 * plan.degree + 20 * self.instance.width)
        # A float holds this.
        return min(plan.orbits * plan.orbit_work + (swaps + 1) * level, 10**100)

    def work_ahead(self, swaps: int) -> int:
        """Estimate the work that is left in DAG order, from the work of the last level."""
        return self._last_level_work * (swaps - self.lower_bound)

    def _level_work(self, orbits: int, is_complete: bool) -> int:
        return orbits * (5 if is_complete else 8 + 3 * self.plan.degree // 4)

    def solve(self, max_memory: int) -> Resumable[SwapRoute | None]:
        """Return an optimal route, or ``None`` if memory runs out."""
        if self.memory > max_memory:
            return None
        instance, size = self.instance, self.instance.coupling.size
        share = self.plan.orbits * self.plan.orbit_bytes
        quotient = yield from self.plan.build(max_memory * share // self.memory)
        if quotient is None:
            return None
        orbits = len(quotient.location)
        is_complete = orbits <= self.plan.degree + 1 and _is_complete(quotient.neighbours)
        pairs, distance = instance.dag.pairs, instance.coupling_arrays.distance
        layer = Layer(quotient.location, quotient.neighbours, distance, pairs, is_complete)
        pin = instance.pin
        starts = indices(np.arange(orbits) if pin is None else [orbit_of(quotient, size, pin)])
        find_path = self._sequence_path if self.order == "sequence" else self._dag_path
        path = yield from find_path(layer, starts, max_memory - orbits * self.plan.orbit_bytes)
        if path is None:
            return None
        self.lower_bound = len(path) - 1
        return lift(quotient, size, path, pin)

    def _sequence_path(
        self, layer: Layer, starts: Indices, memory: int
    ) -> Resumable[Indices | None]:
        """Compute the levels in blocks, each beginning with the last level of the one before.

        When memory is short, only that first level of a block is kept, and the way back computes
        the block again. So memory grows with the square root of the length at worst.
        """
        orbits = len(layer.location)
        level_bytes = orbits * self.dtype.itemsize
        height = math.isqrt(self.most_levels) + 2
        spare = min(memory, MAX_HISTORY_BYTES) - 2 * height * level_bytes
        blocks: list[Levels] = []
        seed = np.zeros(orbits, self.dtype)
        seed[starts] = 1
        while True:
            block, finish = yield from self._fill(layer, seed, height)
            if finish >= 0:
                break
            seed, spare = block[-1].copy(), spare - block.nbytes
            blocks.append(block if spare >= 0 else block[:1].copy())
            del block
            self.lower_bound = len(blocks) * (height - 1) + 1

        path = np.empty(len(blocks) * (height - 1) + finish // orbits + 1, np.uint32)
        path[-1] = finish % orbits
        done = trace_back(layer, block, path[len(blocks) * (height - 1) :], len(layer.pairs))
        while blocks:
            block = blocks.pop()
            if len(block) == 1:
                block, _ = yield from self._fill(layer, block[0], height)
            done = trace_back(layer, block, path[len(blocks) * (height - 1) :][:height], done)
        return path

    def _fill(self, layer: Layer, seed: Levels, height: int) -> Resumable[tuple[Levels, int]]:
        block = np.empty((height, len(seed)), self.dtype)
        block[0] = seed
        entry_work = self._level_work(1, layer.is_complete)
        for start in range(0, block.size, SLICE // entry_work):
            stop = min(start + SLICE // entry_work, block.size)
            finish = sweep(layer, block, start, stop)
            yield ((stop if finish < 0 else finish) - start) * entry_work + CALL_WORK // 4
            if finish >= 0:
                break
        return block, finish

    def _dag_path(self, layer: Layer, starts: Indices, memory: int) -> Resumable[Indices | None]:
        dag, width, orbits = self.instance.dag, self.instance.width, len(layer.location)
        # The system hands out pages only as they are written, so unused room costs nothing.
        room = min(memory - 8 * orbits, 2**33) // (LABEL.itemsize + 4 * width)
        if room < 2:
            return None
        front = ParetoLabels(
            labels=np.empty(room, LABEL),
            cursors=np.empty((room, width), np.uint32),
            first=np.full(orbits, NONE, np.uint32),
            location=np.empty(width, np.uint32),
            pending=room_for_pending(dag),
            trail=np.empty(len(dag.pairs), np.uint32),
        )
        front.labels[0], front.cursors[0] = (0, 0, NONE, 0), dag.first
        span, level_work, finish = indices([0, 1, 1, 0]), 0, 0
        stride = max(1, SLICE // (40 * width))
        while not finish:
            extended = int(span[0])
            work, finish = extend_labels(dag, layer, front, starts[:stride], span, SLICE)
            level_work += work
            yield work + CALL_WORK
            if finish:
                break
            if span[0] == extended:
                return None
            if not extended and len(starts := starts[stride:]):
                span[0] = 0
            elif not extended:
                span[1], span[3] = span[2], 1
            if levels := int(span[3]) - self.lower_bound:
                self._last_level_work, level_work = level_work // levels, 0
                self.lower_bound += levels
        path = []
        while finish:
            path.append(front.labels[finish]["orbit"])
            finish = front.labels[finish]["parent"]
        return indices(path[::-1])


def _is_complete(neighbours: Indices) -> bool:
    joined = np.eye(len(neighbours), dtype=np.bool_)
    joined[np.arange(len(neighbours))[:, None], neighbours] = True
    return bool(joined.all())
