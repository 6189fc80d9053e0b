"""Qiskit's own stages round ours: the route that they would find, and what they make of a route."""

from __future__ import annotations

import copy
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qiskit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.passes import ApplyLayout, SetLayout
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from qiskit_nncp.model.positions import Positions
from qiskit_nncp.transpiler.from_dag import Block
from qiskit_nncp.transpiler.to_dag import Placed, write_circuit


@dataclass
class Preset:
    """The settings of the preset pass manager that the pass is part of."""

    config: PassManagerConfig
    level: int

    def __getstate__(self) -> dict[str, Any]:
        return {"config": self.config, "level": self.level}  # Stages hold closures.

    @cached_property
    def _plugins(self) -> PassManagerStagePluginManager:
        return PassManagerStagePluginManager()

    @property
    def translates(self) -> bool:
        """Whether the later stages have native gates to translate to."""
        target = self.config.target
        return bool(self.config.basis_gates or (target is not None and target.operation_names))

    @property
    def rounds_gates(self) -> bool:
        """Whether they resynthesise two-qubit gates, which drops those all but the identity."""
        is_default = self.config.optimization_method in (None, "default")
        return self.translates and self.level >= 2 and is_default

    def _stages(self, config: PassManagerConfig, *names: str) -> PassManager:
        manager = PassManager()
        for name in names:
            method = getattr(config, f"{name}_method") or "default"
            if stage := self._plugins.get_passmanager_stage(name, method, config, self.level):
                manager += stage
        return manager

    def finished(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return a routed circuit as translation and optimization will leave it."""
        layout = PassManager([SetLayout(list(range(circuit.num_qubits))), ApplyLayout()])
        return (layout + self._stages(self.config, "translation", "optimization")).run(circuit)

    def route(
        self, circuit: Block, wires: Sequence[int], pinned: Sequence[int] | None, size: int
    ) -> tuple[tuple[int, ...], list[Placed]] | None:
        """Return the layout and the route of the default stages, or ``None`` if they fail.

        ``wires`` are the circuit's qubits in the order of the user's, which SABRE depends on.
        """
        config = copy.copy(self.config)
        config.layout_method = config.routing_method = None
        config.initial_layout = None if pinned is None else [pinned[wire] for wire in wires]
        number = {wire: index for index, wire in enumerate(wires)}
        unrouted = [Placed(i, tuple([number[q] for q in i.qubits])) for i in circuit.instructions]
        virtual = dag_to_circuit(write_circuit(circuit.dag, unrouted, len(wires)), False)
        try:
            routed = self._stages(config, "layout", "routing").run(virtual)
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException:  # On some devices they end in a Rust panic.
            return None
        start = dict(zip(wires, routed.layout.initial_index_layout(), strict=False))
        start.update(enumerate(pinned or ()))
        vacant = iter(sorted(set(range(size)).difference(start.values())))
        layout = tuple(start[q] if q in start else next(vacant) for q in range(size))
        placed = _matched(circuit, routed, layout)
        return None if placed is None else (layout, placed)


def _matched(circuit: Block, routed: QuantumCircuit, layout: Sequence[int]) -> list[Placed] | None:
    """Find each instruction in a routed circuit, which checks that it is all there, in order."""
    on_wire: dict[int, deque[int]] = {qubit: deque() for qubit in range(-1, len(layout))}
    for index, instruction in enumerate(circuit.instructions):
        for qubit in instruction.qubits or (-1,):
            on_wire[qubit].append(index)
    positions, placed = Positions(layout), []
    location_of = {qubit: index for index, qubit in enumerate(routed.qubits)}
    for item in routed.data:
        locations = tuple([location_of[qubit] for qubit in item.qubits])
        qubits = tuple([positions.qubit_at_location[x] for x in locations])
        due = {on_wire[q][0] if on_wire[q] else -1 for q in qubits or (-1,)}
        own = circuit.instructions[index] if len(due) == 1 and (index := min(due)) >= 0 else None
        if own and own.name == item.name and set(own.qubits) == set(qubits):
            for qubit in qubits or (-1,):
                on_wire[qubit].popleft()
            placed.append(Placed(own, positions.locate(own.qubits)))
        elif item.name == "swap":
            positions.swap(*locations)
            placed.append(Placed(None, locations))
        else:
            return None
    return None if any(on_wire.values()) else placed
