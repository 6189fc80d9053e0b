"""How much work the solvers get when the user does not say."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit_nncp.objectives import Objective

_SIZE_PER_EFFORT, _MOST_GROWN_EFFORT = 2500, 8
"""A pass of the beam takes work in proportion to gates times qubits, and needs room to be wide."""

_AT_LEVEL = (0.02, 0.05, 0.27, 3.4)
"""The effort at each optimization level, for a circuit of the typical size and for gates."""
_TYPICAL_SIZE, _SIZE_EXPONENT = 1500, 0.6
"""The gates times qubits of a typical circuit, and the power of that size that effort grows by."""
_LEAST_SCALE, _MOST_SCALE = 0.3, 8
_WIDE, _WIDTH_EXPONENT, _MOST_FOR_WIDTH = 40, 1.5, 2
"""Wide circuits anneal for longer: the width where effort starts to grow, its power, its cap."""
_FACTOR_FOR_NOISE, _FACTOR_FOR_DECAY = 0.5, 1.8
"""The factors on the effort for an objective that weighs errors, and again if it weighs decay."""
FACTOR_FOR_FINAL_LAYOUT = 2.0
"""The factor on a level's effort for a final layout, whose way back only the annealing finds."""


class DefaultEffort(float):
    """An effort that the user did not choose, and which a time limit therefore replaces."""


DEFAULT_EFFORT = DefaultEffort(1.0)
_THOROUGH_EFFORT = DefaultEffort(8.0)


class LevelEffort(DefaultEffort):
    """The effort of an optimization level for a typical circuit, which is scaled to any other."""

    @property
    def for_proof(self) -> DefaultEffort:
        """The effort that takes this one's place while a proof is required or in reach."""
        return _THOROUGH_EFFORT if self > DEFAULT_EFFORT else DEFAULT_EFFORT


def effort_at_level(level: int, objective: Objective) -> DefaultEffort:
    """Return the default effort of a preset pass manager at one optimization level."""
    if not objective.counts_natives:  # Those who count SWAPs mostly want the proof.
        return _THOROUGH_EFFORT if level == 3 else DEFAULT_EFFORT
    factor = _FACTOR_FOR_NOISE if objective.uses_noise else 1
    factor *= _FACTOR_FOR_DECAY if objective.uses_decay else 1
    return LevelEffort(_AT_LEVEL[level] * factor)


def grown_effort(
    effort: DefaultEffort, objective: Objective, gates: Sequence[Sequence[int]]
) -> float:
    """Return the default effort for one circuit. For hardware, it grows with a large circuit."""
    if not objective.counts_natives:
        return effort
    width = len({qubit for gate in gates for qubit in gate})
    size = len(gates) * width
    if isinstance(effort, LevelEffort):
        scale = min(max((size / _TYPICAL_SIZE) ** _SIZE_EXPONENT, _LEAST_SCALE), _MOST_SCALE)
        scale *= min(max(width / _WIDE, 1) ** _WIDTH_EXPONENT, _MOST_FOR_WIDTH)
        return min(effort * scale, _MOST_GROWN_EFFORT)
    return max(effort, min(size / _SIZE_PER_EFFORT, _MOST_GROWN_EFFORT))
