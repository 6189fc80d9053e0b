"""The paper's definitions taken literally, by listing whole groups. For tiny instances only."""

from itertools import combinations, permutations

DEVICES = {
    "edge": [(0, 1)],
    "line": [(0, 1), (1, 2), (2, 3), (3, 4)],
    "square": [(0, 1), (1, 2), (2, 3), (3, 0)],
    "ring": [(i, (i + 1) % 6) for i in range(6)],
    "star": [(2, leaf) for leaf in (0, 1, 3, 4)],
    "K(2,3)": [(x, y) for x in (0, 3) for y in (1, 2, 4)],
    "K(3,3)": [(x, y) for x in (0, 2, 4) for y in (1, 3, 5)],
    "complete": list(combinations(range(4), 2)),
    "bowtie": [(0, 1), (0, 2), (1, 2), (2, 3), (2, 4), (3, 4)],
    "double star": [(0, 1), (0, 2), (0, 3), (3, 4), (3, 5)],
    "octahedron": [(x, y) for x, y in combinations(range(6), 2) if y != x + 3],
    "two paths": [(0, 1), (1, 2), (3, 4), (4, 5)],
}

CIRCUITS = [
    [(0, 1)],
    [(0, 1), (3, 2)],
    [(0, 1), (2, 3), (4, 5)],
    [(0, 1), (1, 2), (2, 0)],
    [(4, 1), (0, 3), (1, 2)],
    [(0, 1), (1, 2), (2, 3), (3, 4)],
]


def star(size):
    return [(0, leaf) for leaf in range(1, size)]


def ring(size):
    return [(i, (i + 1) % size) for i in range(size)]


def biclique(small, large):
    return [(x, small + y) for x in range(small) for y in range(large)]


def binary_tree(size):
    return [((child - 1) // 2, child) for child in range(1, size)]


def width(pairs):
    return max(map(max, pairs)) + 1


def circuits_for(edges):
    return [gates for gates in CIRCUITS if width(gates) <= width(edges)]


def automorphism_group(edges):
    coupled = {frozenset(edge) for edge in edges}
    return [
        b
        for b in permutations(range(width(edges)))
        if all(frozenset((b[x], b[y])) in coupled for x, y in edges)
    ]


def pattern_group(gates, size):
    """The permutations of the qubits that keep every gate."""
    return [a for a in permutations(range(size)) if all({a[p], a[q]} == {p, q} for p, q in gates)]


def swap(layout, edge):
    x, y = edge
    return tuple(y if z == x else x if z == y else z for z in layout)


class Quotient:
    """The orbits of layouts and of arcs. An arc is a layout and an edge."""

    def __init__(self, gates, edges):
        size = width(edges)
        self.edges = edges
        self.automorphisms = automorphism_group(edges)
        self.group = [(a, b) for a in pattern_group(gates, size) for b in self.automorphisms]
        layouts = list(permutations(range(size)))
        self.orbits = self.partition(layouts, self.move)
        arcs = [(layout, frozenset(edge)) for layout in layouts for edge in edges]
        self.orbitals = self.partition(arcs, self.move_arc)

    def partition(self, items, move):
        parts, seen = [], set()
        for item in items:
            if item not in seen:
                parts.append({move(item, a, b) for a, b in self.group})
                seen |= parts[-1]
        return parts

    @staticmethod
    def move(layout, a, b):
        return tuple([b[layout[qubit]] for qubit in a])

    def move_arc(self, arc, a, b):
        return self.move(arc[0], a, b), frozenset(b[end] for end in arc[1])

    def complying(self, gate):
        coupled = {frozenset(edge) for edge in self.edges}
        return [o for o in self.orbits if frozenset(min(o)[qubit] for qubit in gate) in coupled]


def runs_every_gate(route, gates, edges):
    """Replay a route, with each gate run in turn as soon as its qubits are neighbours."""
    coupled = {frozenset(edge) for edge in edges}
    layout, swaps = tuple(route.location_of_qubit), list(route.swaps)
    assert len(set(layout)) == len(layout)
    for p, q in gates:
        while frozenset((layout[p], layout[q])) not in coupled:
            if not swaps or frozenset(swaps[0]) not in coupled:
                return False
            layout = swap(layout, swaps.pop(0))
    return not swaps
