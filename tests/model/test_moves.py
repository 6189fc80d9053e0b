"""The Weyl coordinates, from which every gate's price follows."""

import numpy as np
import pytest
from qiskit.quantum_info import random_clifford, random_unitary
from qiskit.synthesis import TwoQubitWeylDecomposition

from qiskit_nncp.model.moves import weyl_sizes


def test_weyl_sizes_are_those_of_qiskit():
    matrices = [random_unitary(4, seed).data for seed in range(100)]
    matrices += [random_clifford(2, seed).to_matrix() for seed in range(100)]
    for matrix, sizes in zip(matrices, weyl_sizes(np.array(matrices)), strict=True):
        form = TwoQubitWeylDecomposition(matrix, fidelity=None)
        assert sorted(sizes) == pytest.approx([abs(form.c), form.b, form.a], abs=1e-13)


def test_equal_eigenvalues_with_rounding_noise():
    """LAPACK's general eigensolver does not converge for this product of one-qubit gates."""
    a, b, half = 0.4999999999999999, 0.49999999999999994, 0.5
    p, q = 3.5689438157468593e-17, 3.568943815746859e-17
    r, s, t = 2.554290179989906e-17, 2.5542901799899067e-17, 2.554290179989907e-17
    real = [[-a, p, b, -q], [-r, -b, t, a], [half, r, half, s], [p, -half, q, -half]]
    imaginary = [[half, r, -half, -s], [p, -half, -q, half], [a, -p, b, -q], [r, b, t, a]]
    matrix = np.array(real) + 1j * np.array(imaginary)
    assert weyl_sizes(matrix[None]).max() < 1e-15
