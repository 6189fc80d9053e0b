"""The paper's models as methods of ``solve``."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit_nncp.formulations import limits
from qiskit_nncp.formulations.dp import dynamic_program
from qiskit_nncp.formulations.paper_instance import as_instance
from qiskit_nncp.formulations.programs import build_gnfp, build_rspp, build_spp
from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.symmetry.orbits import QuotientLayer

_PROGRAM_OF_METHOD = {"spp": "SPP", "rspp": "RSPP′", "flow": "GNFP"}


def solve_model(
    method: str,
    gates: Sequence[Pair],
    coupling: CouplingGraph,
    initial_layout: Sequence[int] | None,
    *,
    max_memory: int,
    time_limit: float | None,
) -> SwapRoute:
    """Return a route with the fewest SWAPs for the gates in the order given.

    Args:
        method: ``"spp"``, ``"rspp"``, ``"flow"`` or ``"dp"``.
        gates: At least one pair of qubits.
        coupling: The device.
        initial_layout: The location of each qubit at the start, or ``None`` to choose it.
        max_memory: The limit in bytes, which is checked before anything is built.
        time_limit: The limit in seconds for building and solving, or ``None``.

    Returns:
        The route. Its layout has a qubit for every location, idle ones after those given.

    Raises:
        LimitError: If the model needs more memory or time than is allowed.
        NNCPError: If HiGHS fails, or its solution does not prove the route optimal.
    """
    deadline = limits.Deadline(time_limit)
    instance = as_instance(gates, coupling, initial_layout)
    if method == "dp":
        limits.check_dynamic_program(instance, max_memory)
    else:
        name = _PROGRAM_OF_METHOD[method]
        limits.check_program(name, instance, limits.TO_SOLVE, max_memory, reduced=method != "spp")
    if method == "spp":
        return build_spp(instance).solve_by(deadline)
    layer = QuotientLayer(coupling, instance.pattern, deadline.check)
    if method == "dp":
        return dynamic_program(instance, layer, deadline)
    build = build_rspp if method == "rspp" else build_gnfp
    return build(instance, layer, scaled=True).solve_by(deadline)
