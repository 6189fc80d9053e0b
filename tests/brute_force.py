"""An exhaustive solver and random small instances. Nothing here uses the package's solvers."""

from itertools import combinations, permutations


def fewest_swaps(gates, edges, order="dag", layout=None, wires=None):
    """Search every layout and every order of gates, breadth first. None if there is no route.

    An entry of `gates` may be None, for an operation that only holds `wires[i]`, like a barrier.
    """
    size = max(map(max, edges)) + 1
    coupled = {frozenset(edge) for edge in edges}
    held = [set(w) for w in (wires or gates)]
    needs = [
        sum(
            1 << i
            for i in range(j)
            if held[i] & held[j] or (order == "sequence" and gates[i] and gates[j])
        )
        for j in range(len(gates))
    ]
    qubits = sorted({qubit for gate in gates if gate for qubit in gate})
    pairs = [gate and (qubits.index(gate[0]), qubits.index(gate[1])) for gate in gates]

    def run(at, done):
        for j, pair in enumerate(pairs):
            ready = not done >> j & 1 and done & needs[j] == needs[j]
            if ready and (not pair or frozenset((at[pair[0]], at[pair[1]])) in coupled):
                done |= 1 << j
        return at, done

    if layout is None:
        level = {run(at, 0) for at in permutations(range(size), len(qubits))}
    else:
        level = {run(tuple(layout[qubit] for qubit in qubits), 0)}
    seen, swaps = set(level), 0
    while level:
        if any(done == 2 ** len(gates) - 1 for _, done in level):
            return swaps
        level = {
            run(tuple(y if z == x else x if z == y else z for z in at), done)
            for at, done in level
            for x, y in edges
        } - seen
        seen |= level
        swaps += 1
    return None


def random_device(rng, largest=6):
    """The edges of a small connected graph, of one of several families, numbered at random."""
    size = rng.randint(3, largest)
    tree = [(rng.randrange(i), i) for i in range(1, size)]
    half = size // 2
    edges = rng.choice(
        [
            tree,
            tree,
            [(i, i + 1) for i in range(size - 1)],
            [(i, (i + 1) % size) for i in range(size)],
            [(0, i) for i in range(1, size)],
            [(i, j) for i in range(half) for j in range(half, size)],
            [(i, j) for i in range(2) for j in range(2, size)],
            list(combinations(range(size), 2)),
            sorted({*tree, *rng.sample(list(combinations(range(size), 2)), 2)}),
        ]
    )
    name = rng.sample(range(size), size)
    return [(name[x], name[y]) for x, y in edges]


def random_instance(rng, largest=6, most_gates=10):
    """Gates, edges and a layout or None; often with idle qubits and isolated pairs."""
    edges = random_device(rng, largest)
    size = max(map(max, edges)) + 1
    qubits = rng.sample(range(size), rng.choice([size, size, rng.randint(2, size)]))
    groups = [qubits]
    if len(qubits) >= 4 and rng.random() < 0.3:
        groups = [qubits[:2], qubits[2:], qubits[2:]]
    count = rng.randint(most_gates // 3, most_gates)
    gates = [tuple(rng.sample(rng.choice(groups), 2)) for _ in range(count)]
    return gates, edges, rng.sample(range(size), size) if rng.random() < 0.3 else None
