"""The paper's four linear programs: SPP, RSPP, RSPP′ and GNFP.

The reduced ones differ in how they are scaled. Each gives a node the weight |Orb(τ)| / scale:

    RSPP, and GNFP as printed    scale 1
    RSPP′, and GNFP scaled       scale |Aut(Coup(E))|, which leaves 2^p f! / |B_τ|

With many free qubits even that is huge: 14! for three qubits on a ring of 17. The scaled programs
then take the paper's step one further, and scale each orbit by its own size.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

from qiskit_nncp.errors import InputError, LimitError
from qiskit_nncp.formulations import limits
from qiskit_nncp.formulations.cayley import CayleyLayer
from qiskit_nncp.formulations.model import FlowModel, Model, conservation_matrix
from qiskit_nncp.formulations.network import Floats, Network
from qiskit_nncp.formulations.paper_instance import PaperInstance, as_instance
from qiskit_nncp.options import DEFAULT_MAX_MEMORY, Options
from qiskit_nncp.symmetry.counting import readable
from qiskit_nncp.symmetry.orbits import QuotientLayer

MAX_SCALED_WEIGHT = 10**4
"""A variable can be as small as one over its weight, and must stay well above HiGHS's 1e-7."""


def spp(
    gates: Iterable[Any],
    coupling: Any,
    *,
    initial_layout: Any = None,
    max_memory: int = DEFAULT_MAX_MEMORY,
) -> Model:
    """Build SPP, the shortest path problem over all n! qubit orders for each gate.

    Args:
        gates: Pairs of qubits, in the order in which they run.
        coupling: A ``CouplingMap``, ``Target``, backend, edge list, rustworkx or networkx graph.
        initial_layout: The location of each qubit at the start. D^0 then has a single arc.
        max_memory: The bytes that building may take. Solving takes more, and has its own limit.

    Raises:
        InputError: If the gates, the device or the layout are not valid.
        LimitError: If the model does not fit in ``max_memory``.
    """
    return build_spp(_admit("SPP", gates, coupling, initial_layout, max_memory))


def rspp(
    gates: Iterable[Any],
    coupling: Any,
    *,
    initial_layout: Any = None,
    max_memory: int = DEFAULT_MAX_MEMORY,
) -> Model:
    """Build RSPP, the reduced problem, unscaled. The arguments are those of :func:`spp`.

    Its coefficients grow with |Aut|, so HiGHS fails on it for large stars and bicliques.
    """
    instance = _admit("RSPP", gates, coupling, initial_layout, max_memory)
    return build_rspp(instance, QuotientLayer(instance.coupling, instance.pattern), scaled=False)


def rspp_prime(
    gates: Iterable[Any],
    coupling: Any,
    *,
    initial_layout: Any = None,
    max_memory: int = DEFAULT_MAX_MEMORY,
) -> Model:
    """Build RSPP′, the reduced problem, scaled. The arguments are those of :func:`spp`."""
    instance = _admit("RSPP′", gates, coupling, initial_layout, max_memory)
    return build_rspp(instance, QuotientLayer(instance.coupling, instance.pattern), scaled=True)


def gnfp(
    gates: Iterable[Any],
    coupling: Any,
    *,
    scaled: bool = True,
    initial_layout: Any = None,
    max_memory: int = DEFAULT_MAX_MEMORY,
) -> FlowModel:
    """Build GNFP, the generalized network flow problem on the quotient graph.

    It is derived from RSPP′, or with ``scaled=False`` from RSPP, as the paper prints it. The other
    arguments are those of :func:`spp`.
    """
    instance = _admit("GNFP", gates, coupling, initial_layout, max_memory)
    return build_gnfp(instance, QuotientLayer(instance.coupling, instance.pattern), scaled=scaled)


def build_spp(instance: PaperInstance) -> Model:
    """Write down SPP. Its variables are the paper's x on the A^k, and y on the D^k."""
    network = Network(instance, CayleyLayer(instance.coupling))
    ones = np.ones(len(network.tail))
    matrix = conservation_matrix(network, ones, ones)
    return Model("SPP", network, ones * network.is_swap, matrix, upper=ones, weight=ones.copy())


def build_rspp(instance: PaperInstance, layer: QuotientLayer, *, scaled: bool) -> Model:
    """Write down RSPP or RSPP′. Its variables are the paper's λ on the A^k, and θ on the D^k."""
    network = Network(instance, layer)
    orbit_size = network.on_nodes(_orbit_weights(layer, scaled))
    out_degree = _out_degrees(network, layer, orbit_size)
    orbital_size = out_degree * orbit_size[network.tail]
    in_degree = orbital_size / orbit_size[network.head]
    return Model(
        name="RSPP′" if scaled else "RSPP",
        network=network,
        matrix=conservation_matrix(network, out_degree, in_degree),
        cost=orbital_size * network.is_swap,
        upper=np.full(len(orbital_size), np.inf if scaled else 1.0),
        weight=orbital_size,
    )


def build_gnfp(instance: PaperInstance, layer: QuotientLayer, *, scaled: bool) -> FlowModel:
    """Write down GNFP. Its variables are the paper's f: each λ or θ, times its out-degree."""
    network = Network(instance, layer)
    orbit_size = network.on_nodes(_orbit_weights(layer, scaled))
    tail_size = orbit_size[network.tail]
    # d⁻(W) / d⁺(W), because |W| = d⁺(W) |Orb(tail)| = d⁻(W) |Orb(head)|. The same goes for D^0,
    # where the paper prints 1, although f is d⁺(Z^0) θ there and only θ enters the orbit.
    multiplier = tail_size / orbit_size[network.head]
    return FlowModel(
        name="GNFP",
        network=network,
        matrix=conservation_matrix(network, np.ones_like(multiplier), multiplier),
        cost=tail_size * network.is_swap,
        # Weights are at least 1, so a path puts at most 1 on an arc: capacities need no scaling.
        upper=_out_degrees(network, layer, orbit_size),
        weight=tail_size,
        multiplier=multiplier,
    )


def _out_degrees(network: Network, layer: QuotientLayer, orbit_size: Floats) -> Floats:
    """d⁺ of each orbital: d⁺(W) on the A^k, |Z^0| out of the source, and 1 on the other D^k."""
    degrees = network.on_arcs(layer.out_degree)
    from_source = np.flatnonzero(network.tail == 0)
    degrees[from_source] = orbit_size[network.head[from_source]]
    return degrees


def _orbit_weights(layer: QuotientLayer, scaled: bool) -> Floats:
    """Divide the orbit sizes by the scale while they are exact integers, and only then round."""
    scale = layer.group.order if scaled else 1
    largest = max(layer.orbit_sizes) // scale * int(layer.out_degree.max(initial=1))
    if scaled and largest > MAX_SCALED_WEIGHT:
        return np.ones(layer.size)
    if largest > sys.float_info.max:
        raise LimitError(
            f"The unscaled model has coefficients near {readable(largest)}, and a float ends at "
            f"{sys.float_info.max:.2e}. Use rspp_prime, or gnfp with scaled=True."
        )
    return np.array([float(size // scale) for size in layer.orbit_sizes])


def _admit(
    name: str, gates: Iterable[Any], coupling: Any, initial_layout: Any, max_memory: int
) -> PaperInstance:
    instance = as_instance(gates, coupling, initial_layout)
    if not instance.gates:
        raise InputError(f"{name} has a layer for each gate, but gates is empty. Give it a gate.")
    max_memory = Options(max_memory=max_memory).max_memory
    limits.check_program(name, instance, limits.TO_BUILD, max_memory, reduced=name != "SPP")
    return instance
