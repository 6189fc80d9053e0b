"""The layout and routing stages of a preset pass manager."""

from __future__ import annotations

from collections.abc import Mapping
from contextvars import ContextVar
from types import MappingProxyType
from typing import Any

from qiskit.passmanager import ConditionalController
from qiskit.transpiler import PassManager, PassManagerConfig, PropertySet
from qiskit.transpiler.basepasses import BasePass
from qiskit.transpiler.passes import CheckMap, SetLayout
from qiskit.transpiler.preset_passmanagers import generate_embed_passmanager

from qiskit_nncp.options import DEFAULT_EFFORT, DefaultEffort
from qiskit_nncp.transpiler.best_qubits import MoveToBestQubits, has_error_rates
from qiskit_nncp.transpiler.flaws import shunned
from qiskit_nncp.transpiler.plugins import OBJECTIVE_OF_METHOD
from qiskit_nncp.transpiler.preset_stages import Preset
from qiskit_nncp.transpiler.sabre import PRESETS
from qiskit_nncp.transpiler.swap_pass import NNCPLayout, NNCPSwap

chosen_options: ContextVar[Mapping[str, Any]] = ContextVar("options", default=MappingProxyType({}))
"""The options of the stages being built. Qiskit has no way to hand options to a plugin."""

_EFFORT_AT_LEVEL = (DEFAULT_EFFORT, DEFAULT_EFFORT, DEFAULT_EFFORT, DefaultEffort(8.0))
_OURS_OR_UNNAMED = (None, "default", *OBJECTIVE_OF_METHOD)


def layout_stage(config: PassManagerConfig, level: int, objective: str) -> PassManager:
    """Choose the layout and embed the circuit. Unless another router is named, route it too."""
    kind = NNCPSwap if config.routing_method in _OURS_OR_UNNAMED else NNCPLayout
    objective = OBJECTIVE_OF_METHOD.get(config.routing_method, objective)
    router = _router(kind, config, level, objective, keep_layout=config.initial_layout is not None)
    given = SetLayout(config.initial_layout)
    if router.device.graph is None:
        return PassManager([given]) + generate_embed_passmanager(_coupling(config)) + router
    return PassManager([given, router, *_after_routing(router, level)])


def routing_stage(config: PassManagerConfig, level: int, objective: str) -> PassManager:
    """Route the circuit, and move its layout unless the user chose that or its method."""
    keep = config.initial_layout is not None or config.layout_method not in _OURS_OR_UNNAMED
    router = _router(NNCPSwap, config, level, objective, keep_layout=keep)
    if router.device.graph is None:
        return PassManager([router])
    passes = [router, *_after_routing(router, level)]
    if config.layout_method not in OBJECTIVE_OF_METHOD:
        return PassManager(passes)
    check = CheckMap(_coupling(config), property_set_field="routing_not_needed")
    return PassManager([check, ConditionalController(passes, condition=_not_routed_yet)])


def _not_routed_yet(properties: PropertySet) -> bool:
    return properties["nncp"] is None or not properties["routing_not_needed"]


def _coupling(config: PassManagerConfig) -> Any:
    # The coupling map can disagree with the Target, or be narrower than the circuit.
    return config.coupling_map if config.target is None else config.target


def _router(
    kind: type[NNCPSwap], config: PassManagerConfig, level: int, objective: str, keep_layout: bool
) -> NNCPSwap:
    defaults = {"effort": _EFFORT_AT_LEVEL[level], "seed": config.seed_transpiler or 0}
    options: dict[str, Any] = {"objective": objective, **defaults, **chosen_options.get()}
    router = kind(_coupling(config), keep_layout=keep_layout, **options)
    router.sabre_settings = PRESETS[level]
    router.preset = Preset(config, level)
    return router


def _after_routing(router: NNCPSwap, level: int) -> list[BasePass]:
    device, allowed = router.device, router.options.qubits
    if router.keep_layout or level == 0 or device.graph is None:
        return []
    if router.options.objective != "swaps":  # Then the pass has moved the route itself.
        return []
    if device.target is None or not has_error_rates(device.target):
        return []
    forbidden = device.unusable_qubits()
    if allowed is not None:
        forbidden |= set(range(device.graph.size)).difference(allowed)
    forbidden |= shunned(device.flaws, ())
    no_reset = frozenset(shunned(device.flaws, ["reset"]) - forbidden)
    dead_edges = device.graph.dead_edges
    return [MoveToBestQubits(device.target, level, frozenset(forbidden), dead_edges, no_reset)]
