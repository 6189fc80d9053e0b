"""A device's error rates and coherence times, as weights that add up along a circuit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from statistics import median, median_high

from qiskit_nncp.model.target import Site, TargetInstruction, TargetTable

_ONE_QUBIT_GATES = ("sx", "r", "rx", "ry", "u", "u3", "u2", "x")
"""The first of these that a Target has stands for all its one-qubit gates."""

_WORST_ERROR = 1 - 1e-6
"""An error rate of 1 counts as this, so that routes which cannot avoid it still compare."""


@dataclass(frozen=True, eq=False)
class Timing:
    """Durations in seconds, and what waiting costs.

    Attributes:
        coupler: The duration of a native gate on each sorted pair of locations.
        readout: The duration of a measurement on each location.
        pulse: The duration of a one-qubit gate on each location.
        decay: The weight of each second that a qubit waits on each location, 1/(6 T1) + 1/(3 T2).
            That is the average infidelity of relaxation and dephasing, to first order.
        typical: The duration on a coupler that is not listed.
    """

    coupler: Mapping[tuple[int, int], float]
    readout: tuple[float, ...]
    pulse: tuple[float, ...]
    decay: tuple[float, ...]
    typical: float

    def between(self, x: int, y: int) -> float:
        """Return the duration of a native gate on a coupler, whichever way round it is named."""
        return self.coupler.get((x, y) if x < y else (y, x), self.typical)


@dataclass(frozen=True, eq=False)
class Noise:
    """Error rates as weights, -ln(1 - error).

    Attributes:
        coupler: The weight of the best native gate on each sorted pair of locations.
        readout: The weight of a measurement on each location.
        pulse: The weight of a one-qubit gate on each location.
        typical: The weight of a coupler that is not listed, as where all qubits are coupled.
        timing: The durations and the decay, if the Target has durations, T1 and T2.
    """

    coupler: Mapping[tuple[int, int], float]
    readout: tuple[float, ...]
    pulse: tuple[float, ...]
    typical: float = 0.0
    timing: Timing | None = None

    def between(self, x: int, y: int) -> float:
        """Return the weight of a coupler, whichever way round it is named."""
        return self.coupler.get((x, y) if x < y else (y, x), self.typical)


def weight_of(error: float | None) -> float:
    """Return -ln(1 - error). An unknown error rate counts as 0."""
    return -math.log1p(-min(error, _WORST_ERROR)) if error and error > 0 else 0.0


def noise_of(table: TargetTable, natives: Sequence[TargetInstruction]) -> Noise | None:
    """Return the weights for routes written in ``natives``, or ``None`` if no rate is known."""
    errors, typical = _on_each_coupler(table, natives, "error")
    readout, pulse = (
        tuple(map(weight_of, _on_each_qubit(table, names, "error")))
        for names in (["measure"], _ONE_QUBIT_GATES)
    )
    if not (typical or any(errors.values()) or any(readout)):
        return None
    coupler = {pair: weight_of(error) for pair, error in errors.items()}
    return Noise(coupler, readout, pulse, weight_of(typical), _timing_of(table, natives))


def _timing_of(table: TargetTable, natives: Sequence[TargetInstruction]) -> Timing | None:
    coupler, typical = _on_each_coupler(table, natives, "duration")
    if not (typical and any(table.t1) and any(table.t2)):
        return None
    t1, t2 = (_with_median(times, table.size) for times in (table.t1, table.t2))
    decay = [1 / (6 * one) + 1 / (3 * min(two, 2 * one)) for one, two in zip(t1, t2, strict=True)]
    readout, pulse = (_on_each_qubit(table, n, "duration") for n in (["measure"], _ONE_QUBIT_GATES))
    return Timing(coupler, readout, pulse, tuple(decay), typical)


def _with_median(times: Sequence[float | None], size: int) -> list[float]:
    known = {qubit: time for qubit, time in enumerate(times) if time and time > 0}
    typical = median_high(known.values())
    return [known.get(qubit, typical) for qubit in range(size)]


def _on_each_coupler(
    table: TargetTable, natives: Sequence[TargetInstruction], field: str
) -> tuple[dict[tuple[int, int], float], float]:
    """Return the least error rate or duration of the natives on each coupler, and on any other."""

    def least(sites: Iterable[tuple[TargetInstruction, Site]]) -> float | None:
        values = (
            getattr(gate.calibration(site), field) for gate, site in sites if gate.is_on(site)
        )
        return min((value for value in values if value is not None), default=None)

    found = {pair: least(product(natives, (pair, pair[::-1]))) for pair in table.couplers}
    known = {pair: value for pair, value in found.items() if value is not None}
    typical = least(product(natives, [()]))  # Only a gate on all pairs is on that site.
    typical = median(known.values() or [0.0]) if typical is None else typical
    return dict.fromkeys(found, typical) | known, typical


def _on_each_qubit(table: TargetTable, names: Sequence[str], field: str) -> tuple[float, ...]:
    """Return each qubit's error rate or duration for the first of ``names`` that has any."""
    for each in filter(None, map(table.instructions.get, names)):
        if getattr(each.calibration(()), field) is not None:
            return tuple(getattr(each.calibration((qubit,)), field) for qubit in range(table.size))
    return (0.0,) * table.size
