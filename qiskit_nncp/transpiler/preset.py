"""Qiskit's preset pass manager, with this package's layout, routing and options."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qiskit.providers import BackendV2
from qiskit.transpiler import (
    CouplingMap,
    Layout,
    PassManager,
    StagedPassManager,
    Target,
    generate_preset_pass_manager,
)
from qiskit.transpiler.passes import HLSConfig

from qiskit_nncp.effort import DEFAULT_EFFORT, DefaultEffort
from qiskit_nncp.objectives import ObjectiveName, objective_named
from qiskit_nncp.options import (
    DEFAULT_MAX_MEMORY,
    DEFAULT_ORDER,
    FinalLayout,
    Method,
    Options,
    Order,
    PartialLayout,
    ProgressCallback,
    documents_options,
)
from qiskit_nncp.transpiler.stages import chosen_options
from qiskit_nncp.transpiler.swap_pass import NNCPSwap


@documents_options
def generate_nncp_pass_manager(
    optimization_level: int = 2,
    backend: BackendV2 | None = None,
    *,
    target: Target | None = None,
    basis_gates: list[str] | None = None,
    coupling_map: CouplingMap | list[list[int]] | None = None,
    initial_layout: Layout | list[int] | None = None,
    layout_method: str | None = None,
    translation_method: str | None = None,
    scheduling_method: str | None = None,
    approximation_degree: float | None = 1.0,
    seed_transpiler: int | None = None,
    unitary_synthesis_method: str = "default",
    unitary_synthesis_plugin_config: dict[str, Any] | None = None,
    hls_config: HLSConfig | None = None,
    init_method: str | None = None,
    optimization_method: str | None = None,
    dt: float | None = None,
    qubits_initially_zero: bool = True,
    objective: ObjectiveName = "swaps",
    order: Order = DEFAULT_ORDER,
    bridges: bool | None = None,
    method: Method = "auto",
    effort: float = DEFAULT_EFFORT,
    time_limit: float | None = None,
    max_memory: int = DEFAULT_MAX_MEMORY,
    seed: int | None = None,
    threads: int | None = None,
    require_optimal: bool = False,
    qubits: Iterable[int] | None = None,
    final_layout: FinalLayout = None,
    partial_layout: PartialLayout = None,
    progress: ProgressCallback | None = None,
) -> StagedPassManager:
    """Build Qiskit's preset pass manager, with layout and routing by this package.

    This is ``transpile(..., layout_method="nncp", routing_method="nncp")`` with the options that
    ``transpile`` cannot pass on. The arguments up to ``qubits_initially_zero`` are those of
    ``qiskit.generate_preset_pass_manager``.

    The layout is chosen with the route, for the ``objective``, unless ``initial_layout`` or
    ``layout_method`` is given. The default ``effort`` grows with the level and the circuit, and
    ``seed`` defaults to ``seed_transpiler``.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> triangle = QuantumCircuit(3)
        >>> _ = triangle.cx([0, 1, 2], [1, 2, 0])
        >>> manager = generate_nncp_pass_manager(coupling_map=[[0, 1], [1, 2]], time_limit=10)
        >>> manager.run(triangle).metadata["nncp"]["swaps"]
        1

    Args:
        <options>

    Raises:
        TranspilerError: If an option is not valid.
    """
    options = Options.among(locals())
    if isinstance(qubits, Iterable):  # Both stages read it, so the first must not use it up.
        options["qubits"] = list(qubits)
    if isinstance(effort, DefaultEffort):
        del options["effort"]
    if seed is None:
        del options["seed"]
    token = chosen_options.set(options)
    try:
        manager = generate_preset_pass_manager(
            optimization_level,
            backend,
            target=target,
            basis_gates=basis_gates,
            coupling_map=coupling_map,
            initial_layout=initial_layout,
            # With a method named, no later stage moves the circuit off the allowed qubits.
            layout_method=layout_method or "nncp",
            routing_method="nncp",
            translation_method=translation_method,
            scheduling_method=scheduling_method,
            approximation_degree=approximation_degree,
            seed_transpiler=seed_transpiler,
            unitary_synthesis_method=unitary_synthesis_method,
            unitary_synthesis_plugin_config=unitary_synthesis_plugin_config,
            hls_config=hls_config,
            init_method=init_method,
            optimization_method=optimization_method,
            dt=dt,
            qubits_initially_zero=qubits_initially_zero,
        )
    finally:
        chosen_options.reset(token)
    if manager.routing is None:
        # Qiskit drops both stages if nothing limits the couplings. The report is still due.
        device = backend if target is None else target
        if device is None and basis_gates and objective_named(objective).counts_natives:
            device = Target.from_configuration(basis_gates)
        manager.routing = PassManager([NNCPSwap(device, **options)])
    return manager
