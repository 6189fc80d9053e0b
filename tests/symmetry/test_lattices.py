import random

import numpy as np
import pytest
import rustworkx as rx

from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.symmetry.lattices import enclosing_torus
from tests.engines.helpers import code, grid, heavy_hexagons, line, ring

LATTICES = {
    "grid": grid(4, 4),
    "ladder": [*grid(2, 6), (2, 12)],
    "hexagons": list(rx.generators.hexagonal_lattice_graph(2, 2).edge_list()),
    "heavy hexagons": heavy_hexagons(1, 2),
    "code 3": code(3),
    "code 7": code(7),
    "code 15": code(15),
    "grid of 900": grid(30, 30),
    "heavy hexagons of 815": heavy_hexagons(12, 12),
}


@pytest.mark.parametrize("name", LATTICES)
def test_each_view_of_a_torus_is_an_automorphism(name):
    device = CouplingGraph.from_edges(LATTICES[name])
    host, views = enclosing_torus(device)
    assert host.size >= device.size
    chosen = views.lowest[: -1 : len(views.lowest) // 300 + 1]
    images = views.class_at[views.turned[chosen[:, 0], :-1] + chosen[:, 1:]].astype(int)
    ends = np.array(host.edges)
    keys = np.sort(images[:, ends]) @ [host.size, 1]
    assert (np.sort(keys) == ends @ [host.size, 1]).all()
    assert (views.class_at[views.turned[:, -1:] + chosen[:, 1]] == views.class_at[-1]).all()

    lowest = views.lowest[views.lowest_from[:-2]]
    orbits = set(views.class_at[views.turned[lowest[:, 0], np.arange(host.size)] + lowest[:, 1]])
    assert len(orbits) <= (3 * int(name[5:]) if name.startswith("code") else 2)


@pytest.mark.parametrize("name", ["code 7", "code 15", "grid of 900", "heavy hexagons of 815"])
def test_missing_couplers_and_other_numbers_do_not_hide_a_lattice(name):
    rng, edges = random.Random(1), LATTICES[name]
    number = rng.sample(range(size := max(map(max, edges)) + 1), size)
    kept = [(number[x], number[y]) for x, y in edges if rng.random() > 0.02]
    assert enclosing_torus(CouplingGraph.from_edges(kept)) is not None


def test_the_short_cycles_of_a_code_are_kept_in_its_torus():
    host = enclosing_torus(CouplingGraph.from_edges(code(5))).coupling.to_rustworkx()
    assert rx.is_subgraph_isomorphic(host, rx.generators.cycle_graph(10), induced=False)


def test_graphs_that_are_no_lattice_get_no_torus():
    theta = [*ring(8), (0, 8), (8, 9), (9, 10), (10, 4)]
    for edges in (line(20), ring(21), [*grid(4, 4), (0, 5)], theta):
        assert enclosing_torus(CouplingGraph.from_edges(edges)) is None
