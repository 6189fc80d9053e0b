"""The costs on a device: its native gates and their error rates."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.natives import Entangler, NativeGates, entanglers_of, native_gates_of
from qiskit_nncp.model.noise import Noise, noise_of
from qiskit_nncp.model.target import TargetTable
from qiskit_nncp.objectives import OBJECTIVES, Objective


@dataclass(frozen=True, eq=False)
class Hardware:
    """The prices that follow from a Target. Without one, CX is native and no rate is known."""

    table: TargetTable

    @classmethod
    def read(cls, coupling: Any) -> Hardware:
        """Read anything that is accepted as a device."""
        return cls(TargetTable.read(getattr(coupling, "target", coupling)))

    @cached_property
    def entanglers(self) -> tuple[Entangler, ...]:
        """The Target's gates from which a CX can be made."""
        return entanglers_of(self.table)

    @cached_property
    def natives(self) -> NativeGates | None:
        """The gates that moves are priced in, or ``None`` if the device has no suitable gate."""
        return native_gates_of(self.table, self.entanglers)

    @property
    def runs_cz_and_sx(self) -> bool:
        """Whether CZ is the only two-qubit gate, and one-qubit gates are made of SX and RZ."""
        is_cz = [each.gate.name for each in self.entanglers] == ["cz"]
        has_sx_and_rz = {"sx", "rz"} <= self.table.instructions.keys()
        return is_cz and has_sx_and_rz and self.natives == NativeGates()

    @cached_property
    def noise(self) -> Noise | None:
        """The error rates, if the Target has any."""
        gates = [each.instruction for each in self.entanglers]
        if self.natives and self.natives.has_swap:
            gates.append(self.table.instructions["swap"])
        return noise_of(self.table, gates)

    def stand_in_for(self, objective: Objective) -> Objective:
        """Return ``objective`` or, if this device lacks its data, the first stand-in that fits."""
        if not objective.stand_ins:
            return objective
        for each in (objective, *map(OBJECTIVES.__getitem__, objective.stand_ins)):
            noise = self.noise if each.uses_noise else None
            has_data = (noise or not each.uses_noise) and (
                not each.uses_decay or (noise and noise.timing)
            )
            if has_data and (not each.counts_natives or self.natives):
                return each
        return objective

    def natives_for(self, objective: Objective) -> NativeGates:
        """Return the gates that ``objective`` prices moves in. SWAP counts break ties by CXs.

        Raises:
            InputError: If the device lacks the gates or the rates that ``objective`` needs.
        """
        if not objective.counts_natives:
            return NativeGates(is_discrete=bool(self.natives and self.natives.is_discrete))
        if self.natives is None:
            raise InputError(
                f'objective="{objective.name}" counts native gates such as cx, cz, ecr, iswap or '
                'rzz, and the device has none of them. Use objective="swaps".'
            )
        if objective.uses_noise and self.noise is None:
            raise InputError(
                f'objective="{objective.name}" needs error rates, and the device has none. Use a '
                'backend or Target that has them, or objective="gates".'
            )
        return self.natives

    def noise_for(self, objective: Objective) -> Noise | None:
        """Return the error rates that ``objective`` minimises or breaks ties by.

        They come with their timing only if the objective counts decay.
        """
        if not objective.counts_natives or self.noise is None:
            return None
        return self.noise if objective.uses_decay else self._noise_without_timing

    @cached_property
    def _noise_without_timing(self) -> Noise | None:
        return self.noise and replace(self.noise, timing=None)
