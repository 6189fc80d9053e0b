"""The coherence times and durations that a calibration file gives, in seconds."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field

from qiskit.providers import QubitProperties

from qiskit_nncp.devices.cells import LineError, as_number, is_unknown
from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.runtime.files import quoted

# The micro sign and the Greek letter mu are different characters.
UNITS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "µs": 1e6, "μs": 1e6, "ns": 1e9}


@dataclass
class Times:
    """The times that are known of a device, in seconds.

    Attributes:
        of_qubits: For ``"t1"``, ``"t2"`` and the names of one-qubit operations, each qubit's time.
        of_couplers: The duration of the two-qubit gate on each ordered pair.
    """

    of_qubits: dict[str, dict[int, float]] = field(default_factory=lambda: defaultdict(dict))
    of_couplers: dict[Pair, float] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return any(self.of_qubits.values()) or bool(self.of_couplers)

    def of_qubit(self, name: str, qubit: int) -> float | None:
        """Return a qubit's T1 or T2, or an operation's duration. An ``rz`` takes no time."""
        if name == "rz" and self:
            return 0.0
        return self.of_qubits.get(name, {}).get(qubit)

    def of_coupler(self, pair: Pair) -> float | None:
        """Return a two-qubit gate's duration, or else its duration in the other direction."""
        return self.of_couplers.get(pair) or self.of_couplers.get((pair[1], pair[0]))

    def qubit_properties(self, size: int) -> list[QubitProperties] | None:
        """Return T1 and T2 as a Target holds them, or ``None`` if no qubit has either."""
        times = [(self.of_qubit("t1", qubit), self.of_qubit("t2", qubit)) for qubit in range(size)]
        return [QubitProperties(t1, t2) for t1, t2 in times] if any(map(any, times)) else None


def as_seconds(value: str, unit: str, line: int | None = None) -> float | None:
    """Convert a time to seconds; ``None`` if it is missing or 0, which stands for unmeasured."""
    if is_unknown(value):
        return None
    number = as_number(value.strip())
    if number is None or not 0 <= number < math.inf:
        raise LineError(f"Expected a time, not {quoted(value)}.", line)
    if unit.lower() not in UNITS_PER_SECOND:
        raise LineError(f"Expected a time in s, ms, us or ns, not in {quoted(unit)}.", line)
    return number / UNITS_PER_SECOND[unit.lower()] or None
