import math
from collections import Counter

import numpy as np
import pytest

from qiskit_nncp.model.coupling import as_coupling_graph
from qiskit_nncp.symmetry.automorphisms import automorphisms
from qiskit_nncp.symmetry.counting import burnside_counts
from qiskit_nncp.symmetry.orbits import QuotientLayer
from qiskit_nncp.symmetry.pattern import fixing_pattern
from tests.formulations import explicit


def layer_of(gates, edges):
    coupling = as_coupling_graph(edges)
    return QuotientLayer(coupling, fixing_pattern(gates, coupling.size))


def counts_of(layer):
    return burnside_counts(layer.group, len(layer.pattern.singletons), len(layer.pattern.pairs))


def described(orbital, node_of):
    """The tail, head, size, out-degree and in-degree of a listed orbital."""
    arcs = [(layout, explicit.swap(layout, edge)) for layout, edge in orbital]
    tail, head = arcs[0]
    out_degree = sum(start == tail for start, _ in arcs)
    in_degree = sum(end == head for _, end in arcs)
    return node_of[tail], node_of[head], len(arcs), out_degree, in_degree


@pytest.mark.parametrize("edges", explicit.DEVICES.values(), ids=explicit.DEVICES)
def test_algorithm_1_and_the_counts_equal_explicit_enumeration(edges):
    for gates in explicit.circuits_for(edges):
        layer, listed = layer_of(gates, edges), explicit.Quotient(gates, edges)
        assert layer.size == len(listed.orbits)
        node_of = {}
        for orbit in listed.orbits:
            node = layer.node_of(np.array(max(orbit)))
            node_of.update(dict.fromkeys(orbit, node))
            tau = tuple(layer.representative(node).tolist())
            assert tau in orbit
            assert layer.orbit_sizes[node] == len(orbit)
            assert layer.stabiliser_orders[node] * len(orbit) == len(listed.group)

        columns = layer.tail, layer.head, layer.orbital_sizes, layer.out_degree, layer.in_degree
        expected = Counter(described(orbital, node_of) for orbital in listed.orbitals)
        assert Counter(zip(*columns, strict=True)) == expected

        counts = counts_of(layer)
        assert (counts.orbits, counts.orbitals) == (len(listed.orbits), len(listed.orbitals))
        for gate in gates:
            complying = sorted(node_of[min(orbit)] for orbit in listed.complying(gate))
            assert layer.complying(gate).tolist() == complying
            variables = counts.orbits + counts.orbitals + len(complying)
            assert counts.variables([gate], layer.pattern) == variables


def test_every_stabiliser_on_a_ring_is_trivial_once_three_qubits_are_joined():
    assert set(layer_of([(0, 1), (1, 2), (3, 4)], explicit.ring(7)).stabiliser_orders) == {1}


def test_stabilisers_on_a_biclique_follow_the_papers_formula():
    layer = layer_of([(0, 1), (1, 2), (3, 4), (5, 6)], explicit.biclique(3, 37))
    for orbit, order in enumerate(layer.stabiliser_orders):
        on_small_side = layer.representative(orbit) < 3
        unsplit_pairs = sum(bool(on_small_side[p] == on_small_side[p + 1]) for p in (3, 5))
        f1 = int(on_small_side[7:].sum())
        assert order == 2**unsplit_pairs * math.factorial(f1) * math.factorial(33 - f1)


@pytest.mark.parametrize(
    "edges",
    [explicit.star(100), explicit.biclique(5, 5), explicit.ring(8), explicit.binary_tree(11)],
    ids=["star", "K(5,5)", "ring", "tree"],
)
def test_orbits_and_orbitals_add_up_to_the_whole_cayley_graph(edges):
    layer = layer_of([(0, 1), (2, 3)], edges)
    orders = math.factorial(explicit.width(edges))
    assert sum(layer.orbit_sizes) == orders
    assert sum(layer.orbital_sizes) == orders * len(edges)
    assert counts_of(layer)[:2] == (layer.size, len(layer.tail))


def test_a_subgroup_gives_a_quotient_too():
    edges = explicit.binary_tree(63)
    assert automorphisms(as_coupling_graph(edges)).order < 2**31
    layer = layer_of([(0, 1)], edges)
    assert sum(layer.orbit_sizes) == math.factorial(63)
    assert counts_of(layer)[:2] == (layer.size, len(layer.tail))
