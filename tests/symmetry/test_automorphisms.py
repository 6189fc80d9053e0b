import math
import random
from itertools import combinations, permutations, product

import networkx as nx
import pytest

from qiskit_nncp.model.coupling import CouplingGraph, as_coupling_graph
from qiskit_nncp.symmetry.automorphisms import automorphisms
from qiskit_nncp.symmetry.group_order import automorphism_count
from qiskit_nncp.symmetry.pattern import fixing_pattern
from tests.formulations import explicit


def small_graphs():
    """Every graph on two to six nodes whose last node has an edge, numbered at random."""
    rng = random.Random(0)
    for graph in nx.graph_atlas_g():
        if 2 <= len(graph) <= 6 and graph.edges:
            name = rng.sample(range(len(graph)), len(graph))
            edges = [(name[x], name[y]) for x, y in graph.edges]
            if explicit.width(edges) == len(graph):
                yield edges


def elements(group):
    """Spell out each permutation of the locations that the classes and class maps stand for."""
    locations = [location for members in group.classes for location in members]
    for class_map in group.class_maps:
        for images in product(*(permutations(group.classes[image]) for image in class_map)):
            image_of = dict(zip(locations, sum(images, ()), strict=True))
            yield tuple(image_of[location] for location in range(len(locations)))


def shuffled(graph):
    name = dict(zip(graph, random.Random(1).sample(range(len(graph)), len(graph)), strict=True))
    return as_coupling_graph(nx.relabel_nodes(graph, name))


def shrikhande():
    steps = [(0, 1), (1, 0), (1, 1)]
    cells = product(range(4), repeat=2)
    return nx.Graph(((x, y), ((x + i) % 4, (y + j) % 4)) for x, y in cells for i, j in steps)


def rook(size):
    return nx.cartesian_product(nx.complete_graph(size), nx.complete_graph(size))


def test_the_group_equals_explicit_enumeration():
    graphs = list(small_graphs())
    assert len(graphs) > 150
    for edges in graphs:
        coupling, listed = as_coupling_graph(edges), explicit.automorphism_group(edges)
        group = automorphisms(coupling)
        assert sorted(elements(group)) == listed, edges
        assert group.order == automorphism_count(coupling) == len(listed), edges
        assert group.class_maps[0].tolist() == list(range(len(group.classes)))
        for x, y in combinations(range(coupling.size), 2):
            coupled = group.coupled[group.class_of_location[x], group.class_of_location[y]]
            assert coupled == ((x, y) in coupling.edges), edges


@pytest.mark.parametrize(
    ("graph", "order"),
    [
        pytest.param(nx.star_graph(99), math.factorial(99), id="star"),
        pytest.param(nx.cycle_graph(17), 34, id="ring"),
        pytest.param(nx.complete_bipartite_graph(2, 38), 2 * math.factorial(38), id="K(2,38)"),
        pytest.param(nx.complete_multipartite_graph(4, 4, 4), 24**3 * 6, id="K(4,4,4)"),
        pytest.param(nx.grid_2d_graph(10, 10), 8, id="grid"),
        pytest.param(nx.petersen_graph(), 120, id="Petersen"),
        pytest.param(nx.frucht_graph(), 1, id="Frucht"),
        pytest.param(shrikhande(), 192, id="Shrikhande"),
    ],
)
def test_known_groups_are_found_whole_under_any_numbering(graph, order):
    coupling = shuffled(graph)
    assert automorphisms(coupling).order == automorphism_count(coupling) == order


@pytest.mark.parametrize(
    ("graph", "order"),
    [
        pytest.param(nx.balanced_tree(2, 6), 2**63, id="binary tree"),
        pytest.param(nx.hypercube_graph(6), 2**6 * 720, id="hypercube"),
        pytest.param(rook(5), 2 * 120**2, id="rook"),
        # Colour refinement cannot tell rings of different lengths apart.
        pytest.param(nx.disjoint_union_all(map(nx.cycle_graph, (5, 5, 10, 7))), 56_000, id="rings"),
    ],
)
def test_a_huge_group_gives_a_true_subgroup_and_is_still_counted_whole(graph, order):
    coupling = shuffled(graph)
    assert automorphism_count(coupling) == order
    group = automorphisms(coupling)
    assert group.order < order
    assert order % group.order == 0
    listed = {image.tobytes() for image in group.class_maps}
    for image in group.class_maps:
        assert (group.coupled[image][:, image] == group.coupled).all()
        assert image[group.class_maps[-1]].tobytes() in listed


def test_locations_without_an_edge_are_twins():
    assert automorphism_count(CouplingGraph(5, ((0, 1),))) == 2 * 6


def test_the_fixing_pattern_describes_the_permutations_that_keep_every_gate():
    rng = random.Random(0)
    for _ in range(40):
        gates = [tuple(rng.sample(range(6), 2)) for _ in range(rng.randint(0, 4))]
        pattern, listed = fixing_pattern(gates, 6), explicit.pattern_group(gates, 6)
        part = pattern.part_of_qubit
        assert listed == [a for a in permutations(range(6)) if [part[q] for q in a] == part]
        assert pattern.group_order == len(listed)


def test_the_parts_of_a_fixing_pattern():
    assert fixing_pattern([(5, 1), (0, 2), (2, 6), (1, 5)], 8) == ((0, 2, 6), ((1, 5),), (3, 4, 7))
