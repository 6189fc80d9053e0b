import json
import math

from tests.cli.conftest import QFT


def test_a_ring_divides_the_layouts_by_its_dihedral_group(nncp):
    figures = json.loads(nncp("inspect", QFT, "-d", "ring:6", "--json").out)
    assert (figures["automorphisms"], figures["orbits"]) == (12, math.factorial(6) // 12)


def test_text_is_the_default(nncp):
    result = nncp("inspect", QFT, "-d", "star:100")
    assert result.code == 0
    assert "singletons 6, pairs 0, free 94" in result.out


def test_a_small_device_is_bad_input(nncp):
    result = nncp("inspect", QFT, "-d", "ring:5")
    assert result.code == 2
    assert "qft6.qasm" in result.err
