"""Qiskit's own stages: how they would route a circuit, and what they make of a routed one."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from qiskit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import (
    PassManager,
    PassManagerConfig,
    TransformationPass,
    generate_preset_pass_manager,
)
from qiskit.transpiler.passes import ApplyLayout, SetLayout
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from qiskit_nncp.model.hardware import Hardware

_SHARED_SETTINGS = (
    "translation_method",
    "optimization_method",
    "approximation_degree",
    "seed_transpiler",
    "unitary_synthesis_method",
    "unitary_synthesis_plugin_config",
    "hls_config",
    "qubits_initially_zero",
)


class _Substitute(TransformationPass):
    """Start a pass manager from a given DAG. SABRE depends on the numbering of a DAG's nodes."""

    def __init__(self, get_dag: Callable[[], DAGCircuit]) -> None:
        super().__init__()
        self.get_dag = get_dag

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        return self.get_dag()


@dataclass(frozen=True, eq=False)
class QiskitStages:
    """Builds the stages of a preset pass manager.

    Attributes:
        config: The settings of the preset.
        level: Its optimization level.
    """

    config: PassManagerConfig
    level: int
    _built: dict[object, PassManager] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        config = copy.copy(self.config)
        if config.basis_gates is not None:  # In Qiskit 2.0 they are a view, which has no pickle.
            config.basis_gates = list(config.basis_gates)
        return {"config": config, "level": self.level, "_built": {}}  # The stages hold closures.

    @property
    def merges_one_qubit_gates(self) -> bool:
        """Whether the later stages write each run of one-qubit gates anew."""
        config = self.config
        translates = config.basis_gates or getattr(config.target, "operation_names", None)
        is_default = config.optimization_method in (None, "default")
        return bool(translates) and self.level >= 1 and is_default

    @property
    def rounds_gates(self) -> bool:
        """Whether the later stages drop two-qubit gates that are nearly the identity."""
        return self.merges_one_qubit_gates and self.level >= 2

    def route(self, dag: DAGCircuit, layout_stage: str, **settings: Any) -> QuantumCircuit:
        """Run a layout stage and the default routing stage, with some ``settings`` changed."""
        stages = self._stages({"layout": layout_stage, "routing": "default"}, settings)
        empty = dag_to_circuit(dag.copy_empty_like())
        return PassManager([_Substitute(lambda: dag), stages.to_flow_controller()]).run(empty)

    def finish(self, circuit: QuantumCircuit, hardware: Hardware, may_move: bool) -> QuantumCircuit:
        """Translate and optimize a routed circuit.

        Unless the user chose a layout or its method, level 3 ends by moving the circuit to better
        qubits. ``may_move`` says whether to do that. The result's layout then gives the move.
        """
        if hardware.natives and hardware.natives.is_discrete:
            return self._for_discrete_gates().run(circuit)
        config = self.config
        methods = {
            "translation": config.translation_method,
            "optimization": config.optimization_method,
        }
        settings = {"layout_method": None if may_move else "default", "initial_layout": None}
        stages = self._stages(methods, settings)
        if may_move:
            trivial = SetLayout(list(range(circuit.num_qubits)))
            stages = PassManager([trivial, ApplyLayout(), stages.to_flow_controller()])
        return stages.run(circuit)

    def _stages(self, methods: dict[str, str | None], settings: dict[str, Any]) -> PassManager:
        if (key := repr((methods, settings))) in self._built:
            return self._built[key]
        config, plugins, stages = (
            copy.copy(self.config),
            PassManagerStagePluginManager(),
            PassManager(),
        )
        vars(config).update(settings)
        for name, method in methods.items():
            stage = plugins.get_passmanager_stage(name, method or "default", config, self.level)
            stages += stage or PassManager()
        if config.initial_layout is None:  # Layouts vary from circuit to circuit.
            self._built[key] = stages
        return stages

    def _for_discrete_gates(self) -> PassManager:
        """Return the later stages for a basis such as Clifford+T, which no plugin offers."""
        if "discrete" not in self._built:
            settings = {name: getattr(self.config, name) for name in _SHARED_SETTINGS}
            preset = generate_preset_pass_manager(
                self.level, target=self.config.target, layout_method="trivial", **settings
            )
            self._built["discrete"] = preset.translation + (preset.optimization or PassManager())
        return self._built["discrete"]
