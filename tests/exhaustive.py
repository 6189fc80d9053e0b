"""Exhaustive optima for tiny circuits, compiled for speed. It shares no code with the package.

A state is a layout and the set of operations that have run. Every move is tried in every state:
there is no symmetry, no pruning, and no gate runs sooner than it is chosen to.
"""

from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numba import njit

NEVER = np.inf


class Op(NamedTuple):
    """An operation. A gate acts on its first two qubits, and has native gates for each move."""

    qubits: tuple
    classical: tuple = ()
    natives: tuple | None = None  # Plain, mirrored and bridged; None for a move that is barred.
    axes: tuple = ()
    is_measurement: bool = False


def predecessors(ops, order):
    """For each operation, a mask of all operations that have to run before it."""
    needs, groups, last = [], {}, {}
    for index, op in enumerate(ops):
        direct = 0
        axes = op.axes if order == "commuting" else ()
        for qubit, axis in zip(op.qubits, [*axes, *[0] * len(op.qubits)], strict=False):
            label, before, members = groups.get(qubit, (0, 0, 0))
            if not axis or axis != label:
                before, members = members, 0
            groups[qubit] = axis, before, members | 1 << index
            direct |= before
        for wire in [*op.classical, *["sequence"] * (order == "sequence" and bool(op.natives))]:
            direct |= last.get(wire, 0)
            last[wire] = 1 << index
        for earlier in range(index):
            direct |= needs[earlier] * (direct >> earlier & 1)
        needs.append(direct)
    return needs


@lru_cache(maxsize=64)
def _layouts(edges, width):
    """Every layout, the layout after each SWAP, and the edge between each two locations."""
    size = max(map(max, edges)) + 1
    number = {at: index for index, at in enumerate(permutations(range(size), width))}
    after = [
        [number[tuple(y if z == x else x if z == y else z for z in at)] for x, y in edges]
        for at in number
    ]
    edge_at = np.full((size, size), -1)
    for index, (x, y) in enumerate(edges):
        edge_at[x, y] = edge_at[y, x] = index
    at = np.array(list(number))
    moved = (at[:, :, None, None] == np.array(edges)).sum(axis=(1, 3))
    return number, at, np.array(after), edge_at, moved * 1.0


class Exhaustive:
    """The optima of one circuit on one device. ``layout`` pins the qubits 0, 1, 2 and so on."""

    def __init__(self, ops, edges, order, layout=None):
        self.ops, self.edges = ops, edges
        width = 1 + max(max(op.qubits) for op in ops)
        number, self.at, self.after, self.edge_at, self.moved = _layouts(edges, width)
        self.needs = np.array(predecessors(ops, order))
        self.pairs = np.array([op.qubits[:2] if op.natives else (op.qubits[0], -1) for op in ops])
        rows = [[NEVER if n is None else n for n in op.natives or (0, 0, 0)] for op in ops]
        self.natives = np.array(rows, float)
        self.start = np.full(len(number), NEVER if layout else 0.0)
        if layout:
            self.start[number[tuple(layout[:width])]] = 0

    def prices(self, swap_natives=None):
        """The price of each gate's moves and of a SWAP: in moves, or in added native gates."""
        if swap_natives is None:
            return np.where(self.natives < NEVER, [0, NEVER, 1], NEVER), 1.0
        return self.natives - self.natives[:, :2].min(axis=1, keepdims=True), 1.0 * swap_natives

    def least_price(self, swap_natives=None):
        """The fewest SWAPs plus bridges or, given a SWAP's native gates, the fewest added gates."""
        return self._least(*self.prices(swap_natives))

    def least_price_after(self, gate, swap_natives=None):
        """The least price of the operations that must follow ``gate``, wherever it has run."""
        done = sum(1 << i for i, needs in enumerate(self.needs.tolist()) if not needs >> gate & 1)
        is_coupled = self.edge_at >= 0
        in_reach = is_coupled | (is_coupled @ is_coupled) & (self.natives[gate, 2] < NEVER)
        start = np.where(in_reach[tuple(self.at[:, self.pairs[gate]].T)], 0, NEVER)
        return self._least(*self.prices(swap_natives), done=done, start=start)

    def fewest_steps(self):
        """The fewest changes of location by any qubit, where a bridge counts 2."""
        return self._least(2 * self.prices()[0], self.moved)

    def least_error(self, swap_natives, couplers, readouts):
        """The least sum of weights, given one for each edge and for each location's readout."""
        reads = np.outer([op.is_measurement for op in self.ops], readouts)
        return self._least(self.natives, swap_natives * couplers, couplers, reads)

    def least_depth(self, swap_natives, most):
        """The least depth in native gates if that is at most ``most``, and else ``most + 1``."""
        natives = np.minimum(self.natives, most + 1).astype(np.int64)
        tables = self.at, self.after, self.edge_at, self.needs, self.pairs
        return _least_depth(*tables, natives, swap_natives, np.flatnonzero(self.start == 0), most)

    def _least(self, prices, swap, weights=None, reads=None, done=0, start=None):
        weights = np.ones(len(self.edges)) if weights is None else weights
        reads = np.zeros((len(self.ops), len(self.edge_at))) if reads is None else reads
        swaps = swap + np.zeros(self.after.shape)
        tables = self.at, self.after, self.edge_at, self.needs, self.pairs
        start = self.start if start is None else start
        return _least_sum(*tables, prices, swaps, weights, reads, done, start)


@njit(cache=True)
def _least_sum(at, after, edge_at, needs, pairs, prices, swaps, weights, reads, first, start):
    """Dynamic programming over the sets of operations, with Bellman-Ford for the SWAPs in each."""
    row_of, sets = np.full(1 << len(needs), -1, np.int32), [first]
    row_of[first] = 0
    costs, head = [start.copy()], 0
    while head < len(sets):  # Breadth first, so each set comes after all of its subsets.
        done, cost = sets[head], costs[head]
        head += 1
        is_changed = True
        while is_changed:
            is_changed = False
            for here in range(len(at)):
                for edge in range(after.shape[1]):
                    if cost[here] + swaps[here, edge] < cost[after[here, edge]]:
                        cost[after[here, edge]] = cost[here] + swaps[here, edge]
                        is_changed |= after[here, edge] < here
        for op in range(len(needs)):
            if done >> op & 1 or needs[op] & ~done:
                continue
            if row_of[done | 1 << op] < 0:
                row_of[done | 1 << op] = len(sets)
                sets.append(done | 1 << op)
                costs.append(np.full(len(at), np.inf))
            then = costs[row_of[done | 1 << op]]
            for here in range(len(at)):
                x, y = at[here, pairs[op, 0]], at[here, pairs[op, 1]]
                edge = edge_at[x, y]
                if pairs[op, 1] < 0:
                    then[here] = min(then[here], cost[here] + reads[op, x])
                elif edge >= 0:
                    then[here] = min(then[here], cost[here] + prices[op, 0] * weights[edge])
                    there = after[here, edge]
                    then[there] = min(then[there], cost[here] + prices[op, 1] * weights[edge])
                if pairs[op, 1] >= 0 and prices[op, 2] < np.inf:
                    for via in range(len(edge_at)):
                        if edge_at[x, via] >= 0 and edge_at[via, y] >= 0:
                            mean = (weights[edge_at[x, via]] + weights[edge_at[via, y]]) / 2
                            then[here] = min(then[here], cost[here] + prices[op, 2] * mean)
    return costs[-1].min()


@njit(cache=True)
def _timed(clocks, x, y, duration):
    """The clocks, a byte for each location, after a gate on ``x`` and ``y``."""
    end = min(max(clocks >> 8 * x & 255, clocks >> 8 * y & 255) + duration, 255)
    return clocks & ~(255 << 8 * x) & ~(255 << 8 * y) | end << 8 * x | end << 8 * y


@njit(cache=True)
def _least_depth(at, after, edge_at, needs, pairs, natives, swap, starts, most):
    """Visit each state, with its clocks, that could still end in less than the best depth so far.

    Barriers keep the order but take no time, so no way of counting them gives a smaller depth.
    """
    best, size = most + 1, len(edge_at)
    stack = [(here, 0, 0) for here in starts]
    seen = {-1}
    while stack:
        here, done, clocks = stack.pop()
        depth = 0
        for x in range(size):
            depth = max(depth, clocks >> 8 * x & 255)
        key = ((clocks << len(needs)) + done) * len(at) + here
        if depth >= best or key in seen:
            continue
        seen.add(key)
        if done == (1 << len(needs)) - 1:
            best = depth
        for x in range(size):
            for y in range(x):
                if edge_at[x, y] >= 0:
                    stack.append((after[here, edge_at[x, y]], done, _timed(clocks, x, y, swap)))
        for op in range(len(needs)):
            if done >> op & 1 or needs[op] & ~done:
                continue
            x, y, then = at[here, pairs[op, 0]], at[here, pairs[op, 1]], done | 1 << op
            if pairs[op, 1] < 0:
                stack.append((here, then, clocks))
                continue
            if edge_at[x, y] >= 0:
                stack.append((here, then, _timed(clocks, x, y, natives[op, 0])))
                merged = _timed(clocks, x, y, natives[op, 1]) if natives[op, 1] else clocks
                stack.append((after[here, edge_at[x, y]], then, merged))
            for via in range(size if natives[op, 2] <= most else 0):
                if edge_at[x, via] >= 0 and edge_at[via, y] >= 0:
                    half = _timed(_timed(clocks, x, via, 1), via, y, 1)
                    stack.append((here, then, _timed(_timed(half, x, via, 1), via, y, 1)))
    return best
