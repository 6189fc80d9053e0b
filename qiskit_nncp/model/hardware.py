"""What a Target says about the price of things: its native two-qubit gates, and their errors."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from statistics import median
from typing import Any

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import Pair

CX_LIKE = ("cz", "ecr", "cx", "cy", "ch")
ROTATIONS = ("rzz", "rxx", "ryy", "rzx")
_PULSES = ("sx", "r", "rx", "ry", "u", "u3", "u2", "x")

_WORST_ERROR = 1 - 1e-6
"""An error of 1 counts as this, so that routes which cannot avoid it still compare."""


@dataclass(frozen=True)
class Noise:
    """Error rates as weights, -ln(1 - error), which add up along a circuit.

    Attributes:
        coupler: Of one native two-qubit gate, by sorted pair of locations.
        readout: Of a measurement, by location.
        pulse: Of a one-qubit gate, by location.
        typical: Of a coupler that is not listed, as on a device that couples all its qubits.
    """

    coupler: Mapping[Pair, float]
    readout: tuple[float, ...]
    pulse: tuple[float, ...]
    typical: float = 0.0

    def between(self, x: int, y: int) -> float:
        """The weight of a coupler, whichever way round it is named."""
        return self.coupler.get((x, y) if x < y else (y, x), self.typical)


@dataclass(frozen=True)
class Hardware:
    """A device's prices. Without a Target, CX is native and nothing is known of errors.

    Attributes:
        entangler: The gate that is one CX up to one-qubit gates, or ``None`` if there is none.
        rotation: The two-qubit rotation that every coupler has at any angle, if there is one.
        noise: The error rates, if the Target has any.
    """

    entangler: str | None = "cx"
    rotation: str | None = None
    noise: Noise | None = None

    def check(self, objective: str) -> None:
        """Refuse an objective that cannot be priced on this device."""
        if objective != "swaps" and not (self.entangler or self.rotation):
            raise InputError(
                f'objective="{objective}" counts native gates such as cx, cz, ecr or rzz, and the '
                'device has none of them. Use objective="swaps".'
            )
        if objective == "error" and self.noise is None:
            raise InputError(
                'objective="error" needs error rates, and the device has none. Use a backend or '
                'Target that has them, or objective="gates".'
            )


def weight_of(error: float | None) -> float:
    """Return -ln(1 - error). An unknown error counts as none."""
    return -math.log1p(-min(error, _WORST_ERROR)) if error and error > 0 else 0.0


def hardware_of(coupling: Any) -> Hardware:
    """Read anything that is accepted as a device. Qiskit is not imported."""
    target = getattr(coupling, "target", coupling)
    names = set(getattr(target, "operation_names", ()))
    pairs = {name: _pairs_of(target, name) for name in names}
    couplers = set().union(*pairs.values())
    if not couplers:
        return Hardware()
    entanglers = [name for name in CX_LIKE if name in names]
    rotations = [
        name
        for name in ROTATIONS
        if name in names
        and not isinstance(target.operation_from_name(name).params[0], Real)
        and (None in pairs[name] or pairs[name] == couplers)
    ]
    noise = _noise(target, [*entanglers, *rotations[:1]], couplers - {None})
    return Hardware(next(iter(entanglers), None), next(iter(rotations), None), noise)


def _pairs_of(target: Any, name: str) -> set[Any]:
    if target.operation_from_name(name).num_qubits != 2:
        return set()
    return {qubits and (min(qubits), max(qubits)) for qubits in target[name]}


def _noise(target: Any, natives: list[str], couplers: set[Pair]) -> Noise | None:
    def weights(name: str) -> dict[Any, float]:
        listed = target[name].items() if name in target.operation_names else ()
        return {
            qubits: weight_of(properties.error)
            for qubits, properties in listed
            if qubits and properties is not None and properties.error is not None
        }

    known: dict[Pair, float] = {}
    for name in natives:
        for qubits, weight in weights(name).items():
            pair = min(qubits), max(qubits)
            known[pair] = min(known.get(pair, weight), weight)
    readout = weights("measure")
    pulse = next(filter(None, map(weights, _PULSES)), {})
    if not any([*known.values(), *readout.values()]):
        return None
    # What was not measured must not look better than all that was.
    typical, typical_readout = (median(found.values() or [0.0]) for found in (known, readout))
    locations = [(x,) for x in range(target.num_qubits)]
    return Noise(
        {pair: known.get(pair, typical) for pair in couplers},
        tuple(readout.get(x, typical_readout) for x in locations),
        tuple(pulse.get(x, 0.0) for x in locations),
        typical,
    )
