"""How much work the solvers get when the user does not say."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit_nncp.objectives import Objective

_SIZE_PER_EFFORT, _MOST_GROWN_EFFORT = 2500, 8
"""A pass of the beam takes work in proportion to gates times qubits, and needs room to be wide."""


class DefaultEffort(float):
    """An effort that the user did not choose, and which a time limit therefore replaces."""


DEFAULT_EFFORT = DefaultEffort(1.0)


def effort_at_level(level: int, objective: Objective) -> DefaultEffort:
    """Return the default effort of a preset pass manager at one optimization level."""
    return DefaultEffort(8.0) if level == 3 else DEFAULT_EFFORT


def grown_effort(
    effort: DefaultEffort, objective: Objective, gates: Sequence[Sequence[int]]
) -> float:
    """Return the default effort for one circuit. For hardware, it grows with a large circuit."""
    if not objective.counts_natives:
        return effort
    size = len(gates) * len({qubit for gate in gates for qubit in gate})
    return max(effort, min(size / _SIZE_PER_EFFORT, _MOST_GROWN_EFFORT))
