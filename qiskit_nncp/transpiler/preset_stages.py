"""Qiskit's own stages round ours: how they would route, and what they make of a route."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.passes import ApplyLayout, SetLayout
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager


@dataclass
class Preset:
    """The settings of the preset pass manager that the pass is part of."""

    config: PassManagerConfig
    level: int

    def __getstate__(self) -> dict[str, Any]:
        config = copy.copy(self.config)
        if config.basis_gates is not None:  # In Qiskit 2.0 they are a view, which has no pickle.
            config.basis_gates = list(config.basis_gates)
        return {"config": config, "level": self.level}  # The plugins' stages hold closures.

    @property
    def rounds_gates(self) -> bool:
        """Whether they resynthesise two-qubit gates, which drops those all but the identity."""
        config = self.config
        translates = config.basis_gates or getattr(config.target, "operation_names", None)
        is_default = config.optimization_method in (None, "default")
        return bool(translates) and self.level >= 2 and is_default

    def as_default(self, initial_layout: Sequence[int] | None) -> Preset:
        """The same with Qiskit's own layout and routing methods."""
        config = copy.copy(self.config)
        config.layout_method = config.routing_method = None
        config.initial_layout = initial_layout
        return Preset(config, self.level)

    def routed(self, circuit: QuantumCircuit) -> QuantumCircuit | None:
        """Return a circuit as layout and routing leave it, or ``None`` if they fail."""
        return _attempt(self._stages("layout", "routing"), circuit)

    def finished(self, circuit: QuantumCircuit) -> QuantumCircuit | None:
        """The same for a routed circuit, and translation and optimization."""
        layout = PassManager([SetLayout(list(range(circuit.num_qubits))), ApplyLayout()])
        return _attempt(layout + self._stages("translation", "optimization"), circuit)

    @cached_property
    def _plugins(self) -> PassManagerStagePluginManager:
        return PassManagerStagePluginManager()

    def _stages(self, *names: str) -> PassManager:
        manager = PassManager()
        for name in names:
            method = getattr(self.config, f"{name}_method") or "default"
            if stage := self._plugins.get_passmanager_stage(name, method, self.config, self.level):
                manager += stage
        return manager


def _attempt(stages: PassManager, circuit: QuantumCircuit) -> QuantumCircuit | None:
    """A failure here only rules out a candidate. If it matters, the real stage will report it."""
    try:
        return stages.run(circuit)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # On some devices they end in a Rust panic.
        return None
