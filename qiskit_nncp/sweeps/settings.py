"""The settings that all files of a sweep share, and a description that tells sweeps apart."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import fields
from typing import Any, Literal, NamedTuple

from qiskit.transpiler import Target

from qiskit_nncp.devices.names import load_device, load_hardware
from qiskit_nncp.errors import InputError
from qiskit_nncp.objectives import objective_named
from qiskit_nncp.options import Options, as_index
from qiskit_nncp.transpiler.device import Device

# Any other option, a future one too, is taken to change the routed file.
_WITHOUT_EFFECT = ("threads", "progress")


def device_for(name: str | os.PathLike[str], objective: str) -> Any:
    """Load a named device as a graph for counting SWAPs, and otherwise with its gates too."""
    return load_hardware(name) if objective_named(objective).counts_natives else load_device(name)


class Settings(NamedTuple):
    """All that a routed file depends on, apart from its input."""

    device: Any
    options: dict[str, Any]
    decompose: Literal["paper", "qiskit"]
    initial_layout: tuple[int, ...] | None

    @classmethod
    def checked(
        cls,
        device: Any,
        options: dict[str, Any],
        decompose: Literal["paper", "qiskit"],
        initial_layout: Iterable[int] | None,
    ) -> Settings:
        """Refuse what would fail for every file, and put the rest in a form that pickles."""
        names = [option.name for option in fields(Options) if option.name != "progress"]
        if unknown := sorted(options.keys() - names):
            raise InputError(f"A sweep has no option {unknown[0]!r}. It has {', '.join(names)}.")
        if decompose not in ("paper", "qiskit"):
            raise InputError(f"decompose must be 'paper' or 'qiskit', not {decompose!r}.")
        checked = Options(**options)
        if isinstance(device, str | os.PathLike):
            device = device_for(device, checked.objective)
        read = Device.read(device)
        forms = (read.target, read.coupling_map, read.graph)
        if initial_layout is not None:
            initial_layout = tuple(as_index(x, "Each of initial_layout") for x in initial_layout)
        return cls(
            next((form for form in forms if form is not None), None),
            {name: getattr(checked, name) for name in names},
            decompose,
            initial_layout,
        )

    def description(self) -> list[Any]:
        """Return plain values that are equal, in any process, for settings that route alike."""
        options = {k: v for k, v in self.options.items() if k not in _WITHOUT_EFFECT}
        # With a time limit, the default effort and an effort of 1 are not the same.
        options["effort"] = Options(**self.options).effort_limit
        return [_described(Device.read(self.device)), options, self.decompose, self.initial_layout]


def _described(device: Device) -> list[Any]:
    graph, coupling_map = device.graph, device.coupling_map
    return [
        graph and (graph.size, graph.edges, sorted(graph.dead_edges)),
        None if coupling_map is None else list(coupling_map.get_edges()),
        None if device.target is None else _calibration(device.target),
    ]


def _calibration(target: Target) -> list[str]:
    lines = []
    for name in target.operation_names:
        operation = target.operation_from_name(name)
        angles = None if isinstance(operation, type) else operation.params
        for qubits, properties in target[name].items():
            figures = properties and (properties.error, properties.duration)
            lines.append(f"{name} {angles} {qubits} {figures}")
    for qubit, known in enumerate(target.qubit_properties or ()):
        lines.append(f"{qubit} {getattr(known, 't1', None)} {getattr(known, 't2', None)}")
    return sorted([*lines, f"dt {target.dt}"])
