"""The models of De Meijer, Gijswijt and Sotirov, under the names that their paper gives them.

    >>> model = rspp_prime([(0, 1), (1, 2), (0, 2)], [(0, 1), (1, 2)])
    >>> model.num_variables, model.num_constraints
    (27, 11)
    >>> len(model.solve().swaps)
    1

They use NumPy and SciPy alone, and share no search code with the compiled engines.
"""

from qiskit_nncp.formulations.model import FlowModel, Model
from qiskit_nncp.formulations.programs import gnfp, rspp, rspp_prime, spp

__all__ = ["FlowModel", "Model", "gnfp", "rspp", "rspp_prime", "spp"]
