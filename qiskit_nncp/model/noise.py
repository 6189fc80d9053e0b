"""A device's error rates, as weights that add up along a circuit."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median

from qiskit_nncp.model.target import Calibration, TargetInstruction, TargetTable

_ONE_QUBIT_GATES = ("sx", "r", "rx", "ry", "u", "u3", "u2", "x")
"""The first of these that a Target has stands for all its one-qubit gates."""

_WORST_ERROR = 1 - 1e-6
"""An error rate of 1 counts as this, so that routes which cannot avoid it still compare."""


@dataclass(frozen=True, eq=False)
class Noise:
    """Error rates as weights, -ln(1 - error).

    Attributes:
        coupler: The weight of the best native gate on each sorted pair of locations.
        readout: The weight of a measurement on each location.
        pulse: The weight of a one-qubit gate on each location.
        typical: The weight of a coupler that is not listed, as where all qubits are coupled.
    """

    coupler: Mapping[tuple[int, int], float]
    readout: tuple[float, ...]
    pulse: tuple[float, ...]
    typical: float = 0.0

    def between(self, x: int, y: int) -> float:
        """Return the weight of a coupler, whichever way round it is named."""
        return self.coupler.get((x, y) if x < y else (y, x), self.typical)


def weight_of(error: float | None) -> float:
    """Return -ln(1 - error). An unknown error rate counts as 0."""
    return -math.log1p(-min(error, _WORST_ERROR)) if error and error > 0 else 0.0


def noise_of(table: TargetTable, natives: Sequence[TargetInstruction]) -> Noise | None:
    """Return the weights for routes written in ``natives``, or ``None`` if no rate is known."""
    rated = [gate for gate in natives if gate.calibration(()).error is not None]
    known: dict[tuple[int, int], float] = {}
    for pair in table.couplers:
        sites = [(gate, site) for gate in rated for site in (pair, pair[::-1]) if gate.is_on(site)]
        if sites:
            known[pair] = min(weight_of(gate.calibration(site).error) for gate, site in sites)
    everywhere = [weight_of(gate.calibration(()).error) for gate in rated if gate.is_global]
    typical = min(everywhere) if everywhere else median(known.values() or [0.0])
    readout = tuple(weight_of(each.error) for each in _on_each_qubit(table, ["measure"]))
    if not (typical or any(known.values()) or any(readout)):
        return None
    pulse = tuple(weight_of(each.error) for each in _on_each_qubit(table, _ONE_QUBIT_GATES))
    return Noise(dict.fromkeys(table.couplers, typical) | known, readout, pulse, typical)


def _on_each_qubit(table: TargetTable, names: Sequence[str]) -> list[Calibration]:
    """Return, for each qubit, the calibration of the first of ``names`` that has any."""
    for instruction in filter(None, map(table.instructions.get, names)):
        if instruction.calibration(()) != Calibration():
            return [instruction.calibration((qubit,)) for qubit in range(table.size)]
    return [Calibration()] * table.size
