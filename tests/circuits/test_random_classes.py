from collections import Counter

import pytest

from qiskit_nncp import InputError
from qiskit_nncp.circuits import random_class_i, random_class_ii, two_qubit_gates

both_classes = pytest.mark.parametrize("draw", [random_class_i, random_class_ii])


@both_classes
def test_the_seed_decides_the_circuit(draw):
    assert draw(8, 20, seed=1) == draw(8, 20, seed=1) != draw(8, 20, seed=2)


def test_class_i_is_uniform_over_pairs():
    counts = Counter(two_qubit_gates(random_class_i(4, 2400)))
    assert sum(counts.values()) == 2400
    assert len(counts) == 12
    assert all(150 < count < 250 for count in counts.values())


def test_class_ii_draws_its_nine_types_equally_often():
    sizes = Counter(len(two_qubit_gates(random_class_ii(6, 1, seed))) for seed in range(450))
    assert set(sizes) == {1, 4, 5, 7, 13, 15, 29}
    assert 120 < sizes.pop(1) < 180
    assert all(30 < count < 70 for count in sizes.values())


def test_class_ii_leaves_out_types_that_do_not_fit():
    assert len(two_qubit_gates(random_class_ii(2, 9))) == 9


@both_classes
@pytest.mark.parametrize("arguments", [(1, 5), (4, -1), (4.0, 5), (4, 5, None)])
def test_bad_arguments_are_refused(draw, arguments):
    with pytest.raises(InputError):
        draw(*arguments)
