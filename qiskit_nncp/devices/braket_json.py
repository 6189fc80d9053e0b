"""The properties of an Amazon Braket device, as its SDK or ``aws braket get-device`` prints them.

The graph is under ``paradigm.connectivity``, and the fidelities and times under ``standardized``
or, for IonQ, under ``provider``.
"""

from __future__ import annotations

from collections import Counter
from itertools import combinations
from typing import Any

from qiskit_nncp.devices.cells import as_number
from qiskit_nncp.devices.description import GATE_OF_NAME, MAX_EDGES, ONE_WAY_GATES, Description
from qiskit_nncp.devices.documents import read_adjacency, read_qubit
from qiskit_nncp.devices.times import Times, as_seconds
from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.options import as_index

_KEYS_OF_TIME = {
    "t1": ("T1", "T1"),
    "t2": ("T2", "T2"),
    "sx": ("singleQubitGateDuration", "1Q"),
    "x": ("singleQubitGateDuration", "1Q"),
    "measure": ("readoutDuration", "readout"),
    "reset": ("activeResetDuration", "reset"),
}
"""Each time's key under ``standardized``, and under IonQ's ``provider.timing``."""


def read_braket(document: Any) -> Description | None:
    """Read a device's properties, or their paradigm or connectivity; ``None`` if it is neither."""
    properties = _get(document, "deviceCapabilities") or document
    _check_is_no_text(document, "deviceCapabilities")
    paradigm = _get(properties, "paradigm") or properties
    connectivity = _get(paradigm, "connectivity") or paradigm
    if all(_get(connectivity, key) is None for key in ("connectivityGraph", "fullyConnected")):
        if _get(paradigm, "qubitCount") is not None and paradigm is not properties:
            raise InputError(
                "This Braket device has no paradigm.connectivity. Use a gate-based QPU."
            )
        return None
    _check_is_no_text(properties, "standardized")
    graph, qubits = _read_graph(connectivity, _get(paradigm, "qubitCount"))
    description = Description(max(qubits, default=-1) + 1)
    edges = graph.graph().edges  # This also checks the size, before anything is as long.
    description.absent = set(range(description.size)) - qubits
    standardized = _get(properties, "standardized")
    means = _get(properties, "provider", "fidelity")  # IonQ's, for the whole device.
    _add_couplers(description, edges, standardized, _get(means, "2Q", "mean"))
    for qubit in qubits:
        listed = _get(standardized, "oneQubitProperties", str(qubit), "oneQubitFidelity")
        gate = _pick(listed, "BENCHMARKING") or _pick(_get(standardized, "singleQubitFidelity"))
        readout = _pick(listed, "READOUT") or _pick(_get(standardized, "readoutFidelity"))
        for name, entry, mean in (
            ("sx", gate, "1Q"),
            ("x", gate, "1Q"),
            ("measure", readout, "spam"),
        ):
            fidelity = _get(entry, "fidelity") if entry else _get(means, mean, "mean")
            if (rate := _error(fidelity)) is not None:
                description.qubit_errors[name][qubit] = rate
    description.add_times(lambda: _read_times(properties, qubits, edges))
    return description


def _read_times(properties: Any, qubits: set[int], edges: tuple[Pair, ...]) -> Times:
    """Give each qubit its own times, or else those of the whole device."""
    standardized, times = _get(properties, "standardized"), Times()

    def of_device(key: str, ionq_key: str) -> float | None:
        ionq = {"value": _get(properties, "provider", "timing", ionq_key), "unit": "s"}
        return _seconds(_get(standardized, key)) or _seconds(ionq)

    for name, (key, ionq_key) in _KEYS_OF_TIME.items():
        overall = of_device(key, ionq_key)
        for qubit in qubits:
            own = _seconds(_get(standardized, "oneQubitProperties", str(qubit), key))
            if seconds := own or overall:
                times.of_qubits[name][qubit] = seconds
    if seconds := of_device("twoQubitGateDuration", "2Q"):
        times.of_couplers = dict.fromkeys(edges, seconds)
    return times


def _seconds(time: Any) -> float | None:
    value = _get(time, "value") if isinstance(time, dict) else time
    return as_seconds(str(value), str(_get(time, "unit") or ""))


def _check_is_no_text(parent: Any, key: str) -> None:
    """Refuse an object that is still a string, since valid JSON in a string has been decoded."""
    if (value := _get(parent, key)) and isinstance(value, str):
        raise InputError(f'"{key}" is not valid JSON. Save the properties again.')


def _read_graph(connectivity: dict[str, Any], count: Any) -> tuple[Description, set[int]]:
    """Return the graph and the qubits that exist, by the device's own numbers."""
    listed = connectivity.get("connectivityGraph") or {}
    is_full = connectivity.get("fullyConnected") or False
    if not isinstance(listed, dict) or not isinstance(is_full, bool):
        raise InputError(
            '"connectivityGraph" must be an object, and "fullyConnected" true or false.'
        )
    graph = read_adjacency(listed)
    qubits = set(map(read_qubit, listed)).union(*graph.graph().edges)
    if not is_full:
        return graph, qubits
    if count is None and not qubits:
        raise InputError(
            'A fully connected device needs its "qubitCount". Save all its properties.'
        )
    size = len(qubits) if count is None else as_index(count, "qubitCount")
    if size * (size - 1) // 2 > MAX_EDGES:
        raise InputError(f"That device has more than the limit of {MAX_EDGES:,} edges.")
    qubits = qubits if len(qubits) == size else set(range(size))
    return Description.of_edges(combinations(sorted(qubits), 2)), qubits


def _add_couplers(
    description: Description, edges: tuple[Pair, ...], standardized: Any, mean: Any
) -> None:
    """Give each edge the gates that were measured on it, or else the device's commonest gate."""
    entries = {}
    for x, y in edges:
        ways = (_get(standardized, "twoQubitProperties", key) for key in (f"{x}-{y}", f"{y}-{x}"))
        entries[x, y] = [e for way in ways for e in _dicts(_get(way, "twoQubitGateFidelity"))]
    gates = Counter(filter(None, (_gate(entry) for found in entries.values() for entry in found)))
    usual = max(gates, key=gates.__getitem__, default="cz")
    overall = _pick(_get(standardized, "twoQubitGateFidelity")) or {"fidelity": mean}
    for (x, y), found in entries.items():
        for entry in [entry for entry in found if _gate(entry)] or found[:1] or [overall]:
            gate, control = _gate(entry) or usual, _get(entry, "direction", "control")
            for pair in ((x, y), (y, x)):
                if gate not in ONE_WAY_GATES or control is None or read_qubit(control) == pair[0]:
                    description.add(gate, pair, _error(entry.get("fidelity")))


def _gate(entry: dict[str, Any]) -> str | None:
    return GATE_OF_NAME.get(str(entry.get("gateName")).lower())


def _pick(entries: Any, kind: str = "") -> dict[str, Any] | None:
    """Return the first fidelity whose type ends in ``kind``. READOUT_ERROR_0_TO_1 is none."""
    named = ((str(_get(entry, "fidelityType", "name")), entry) for entry in _dicts(entries))
    return next((entry for name, entry in named if name.upper().endswith(kind)), None)


def _error(fidelity: Any) -> float | None:
    if fidelity is None:
        return None
    number = as_number(str(fidelity))
    if number is None or not 0 <= number <= 1:
        raise InputError(f"A fidelity must be a number from 0 to 1, not {fidelity!r:.40}.")
    return 1 - number


def _dicts(value: Any) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _get(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value
