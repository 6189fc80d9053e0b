"""The one reading of a Qiskit ``Target``: which instructions it has, where, and how good they are.

The Target is used through its methods, so that Qiskit is not imported.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Any, NamedTuple

Site = tuple[int, ...]
"""The physical qubits that an instruction acts on, in the order of its operands."""


class Calibration(NamedTuple):
    """The error rate and the duration in seconds of one instruction on one site, if known."""

    error: float | None = None
    duration: float | None = None


@dataclass(frozen=True, eq=False)
class TargetInstruction:
    """One instruction of a Target.

    Attributes:
        name: The name that circuits call the instruction by.
        operation: Qiskit's operation, or its class if the width varies.
        width: The number of qubits, or ``None`` if that varies.
        sites: The calibration on each site. The key ``None`` stands for all sites.
    """

    name: str
    operation: Any
    width: int | None
    sites: Mapping[Site | None, Calibration]

    @property
    def is_global(self) -> bool:
        """Whether the instruction may act on any qubits."""
        return None in self.sites

    def is_on(self, site: Site) -> bool:
        """Whether the Target lists the instruction on ``site``, working or not."""
        return site in self.sites or None in self.sites

    def works_on(self, site: Site) -> bool:
        """Whether the Target lists the instruction on ``site``, with an error rate below 1."""
        found = self.sites.get(site) or self.sites.get(None)
        return found is not None and (found.error or 0) < 1

    def calibration(self, site: Site) -> Calibration:
        """Return the values on ``site``. An unknown value is the median over the other sites."""
        error, duration = self.sites.get(site) or self.sites.get(None) or (None, None)
        return Calibration(
            self._median.error if error is None else error,
            self._median.duration if duration is None else duration,
        )

    @cached_property
    def _median(self) -> Calibration:
        known = (
            [v for v in values if v is not None]
            for values in zip(*self.sites.values(), strict=True)
        )
        return Calibration(*[median(values) if values else None for values in known])


@dataclass(frozen=True, eq=False)
class TargetTable:
    """The instructions, couplers and calibration of a Target, as plain data.

    Attributes:
        size: The number of physical qubits, or 0 if the Target does not say.
        instructions: The instructions by name. A bare coupling map has none.
        t1, t2: The relaxation and dephasing time of each qubit in seconds, where they are known.
        dt: The seconds in the unit "dt" of delays, if that is known.
    """

    size: int
    instructions: Mapping[str, TargetInstruction]
    t1: tuple[float | None, ...] = ()
    t2: tuple[float | None, ...] = ()
    dt: float | None = None

    @classmethod
    def read(cls, target: Any) -> TargetTable:
        """Read a Target. Anything else gives a table without instructions."""
        instructions = {}
        for name in sorted(getattr(target, "operation_names", ())):
            operation = target.operation_from_name(name)
            width = None if isinstance(operation, type) else operation.num_qubits
            sites = {
                site: Calibration() if known is None else Calibration(known.error, known.duration)
                for site, known in target[name].items()
            }
            instructions[name] = TargetInstruction(name, operation, width, sites)
        qubits = getattr(target, "qubit_properties", None) or ()
        t1, t2 = (tuple(getattr(qubit, name, None) for qubit in qubits) for name in ("t1", "t2"))
        size = (target.num_qubits or 0) if instructions else 0
        return cls(size, instructions, t1, t2, getattr(target, "dt", None))

    def of_width(self, width: int) -> Iterator[TargetInstruction]:
        """Yield the instructions on so many qubits."""
        return (each for each in self.instructions.values() if each.width == width)

    @cached_property
    def couplers(self) -> dict[tuple[int, int], bool]:
        """For each sorted pair on which a two-qubit gate is listed, whether any such gate works."""
        works: dict[tuple[int, int], bool] = {}
        for gate in self.of_width(2):
            for site in filter(None, gate.sites):
                pair = min(site), max(site)
                works[pair] = works.get(pair, False) or gate.works_on(site)
        return works
