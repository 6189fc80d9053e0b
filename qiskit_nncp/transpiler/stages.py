"""The layout and routing stages of a preset pass manager."""

from __future__ import annotations

from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController
from qiskit.transpiler import PassManager, PassManagerConfig, PropertySet
from qiskit.transpiler.passes import CheckMap, SetLayout
from qiskit.transpiler.preset_passmanagers import generate_embed_passmanager

from qiskit_nncp.effort import effort_at_level
from qiskit_nncp.objectives import OBJECTIVES
from qiskit_nncp.solution import Solution, layout_only_report
from qiskit_nncp.transpiler.circuit import PhysicalOp
from qiskit_nncp.transpiler.layouts import IncomingLayout
from qiskit_nncp.transpiler.qiskit_stages import QiskitStages
from qiskit_nncp.transpiler.select import Selection
from qiskit_nncp.transpiler.swap_pass import NNCPSwap
from qiskit_nncp.transpiler.to_dag import to_dag

chosen_options: ContextVar[Mapping[str, Any]] = ContextVar("options", default=MappingProxyType({}))
"""The options of the stages being built. Qiskit has no way to hand options to a plugin."""

_OBJECTIVE_OF_PLUGIN = {objective.plugin: name for name, objective in OBJECTIVES.items()}
_OURS_OR_UNNAMED = (None, "default", *_OBJECTIVE_OF_PLUGIN)


class PresetSwap(NNCPSwap):
    """The pass inside a preset pass manager, where it knows the stages that come after it."""

    def __init__(self, stages: QiskitStages, keep_layout: bool, **options: Any) -> None:
        super().__init__(_coupling(stages.config), keep_layout=keep_layout, **options)
        self.preset = stages


class PresetLayout(PresetSwap):
    """Embed the circuit in the layout of the best route, and leave the SWAPs to another router."""

    inserts_swaps = False

    def _apply(
        self, selection: Selection, solution: Solution, incoming: IncomingLayout
    ) -> DAGCircuit:
        source, start = selection.routed.source, solution.initial_layout
        ops = [PhysicalOp(op, tuple(start[q] for q in op.qubits)) for op in source.instructions]
        incoming.record(start, start)
        dag = to_dag(replace(selection.routed, gates=ops))
        return self._attach(
            dag, solution, layout_only_report(solution, self.options.beyond_plain_swaps is None)
        )


def layout_stage(config: PassManagerConfig, level: int, objective: str) -> PassManager:
    """Choose the layout and embed the circuit. Unless another router is named, route it too."""
    kind = PresetSwap if config.routing_method in _OURS_OR_UNNAMED else PresetLayout
    objective = _OBJECTIVE_OF_PLUGIN.get(config.routing_method, objective)
    router = _router(kind, config, level, objective, keep_layout=config.initial_layout is not None)
    given = SetLayout(config.initial_layout)
    if router.device.graph is None and not router.device.hardware.table.couplers:
        return PassManager([given]) + generate_embed_passmanager(_coupling(config)) + router
    return PassManager([given, router])


def routing_stage(config: PassManagerConfig, level: int, objective: str) -> PassManager:
    """Route the circuit, and move its layout unless the user chose that or its method."""
    keep = config.initial_layout is not None or config.layout_method not in _OURS_OR_UNNAMED
    router = _router(PresetSwap, config, level, objective, keep_layout=keep)
    if config.layout_method not in _OBJECTIVE_OF_PLUGIN:
        return PassManager([router])
    check = CheckMap(_coupling(config), property_set_field="routing_not_needed")
    return PassManager([check, ConditionalController([router], condition=_not_routed_yet)])


def _not_routed_yet(properties: PropertySet) -> bool:
    return properties["nncp"] is None or not properties["routing_not_needed"]


def _coupling(config: PassManagerConfig) -> Any:
    # The coupling map can disagree with the Target, or be narrower than the circuit.
    return config.coupling_map if config.target is None else config.target


def _router(
    kind: type[PresetSwap], config: PassManagerConfig, level: int, objective: str, keep_layout: bool
) -> PresetSwap:
    options = {"objective": objective, "seed": config.seed_transpiler or 0, **chosen_options.get()}
    if record := OBJECTIVES.get(str(options["objective"])):  # The pass refuses any other name.
        options.setdefault("effort", effort_at_level(level, record))
    return kind(QiskitStages(config, level), keep_layout, **options)
