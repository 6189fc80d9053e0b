"""The limits on memory and time, and how much memory the models take."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

from qiskit_nncp.errors import LimitError
from qiskit_nncp.formulations.paper_instance import PaperInstance
from qiskit_nncp.symmetry.automorphisms import automorphisms
from qiskit_nncp.symmetry.counting import Counts, burnside_counts, closed_form_counts, readable

INSTEAD = 'method="wavefront", which solves the same problem with far less, or method="auto"'


class Footprint(NamedTuple):
    """The peak memory of a linear program, in bytes for each variable and each constraint."""

    variable: int
    constraint: int


# Measured as the growth of the resident set, and rounded up.
TO_BUILD = Footprint(variable=110, constraint=60)
TO_SOLVE = Footprint(variable=900, constraint=900)

# An orbit's key and the small arrays that list its orbitals, during Algorithm 1.
_BYTES_PER_ORBIT = 500
_BYTES_PER_KEY_ENTRY = 16
_BYTES_PER_ORBITAL = 64

# So many are quick to count on any device.
_FEW_SINGLETONS, _FEW_PAIRS = 20, 1


class Deadline:
    """A time limit that starts to run when it is made."""

    def __init__(self, time_limit: float | None) -> None:
        self.time_limit = math.inf if time_limit is None else time_limit
        self._end = time.monotonic() + self.time_limit

    @property
    def remaining(self) -> float:
        """The seconds that are left."""
        return max(0.0, self._end - time.monotonic())

    def check(self) -> None:
        """Raise :class:`LimitError` if the time is up."""
        if not self.remaining:
            raise self.error()

    def error(self) -> LimitError:
        """The error for a time-out."""
        return LimitError(
            f"The model was not solved within time_limit={self.time_limit:g} s. "
            f"Raise time_limit, or use {INSTEAD}."
        )


def check_program(
    name: str, instance: PaperInstance, footprint: Footprint, max_memory: int, *, reduced: bool
) -> None:
    """Refuse a linear program that would not fit, from its counts alone."""
    sizes = _quotient_counts(instance) if reduced else [("", closed_form_counts(instance.coupling))]
    for at_least, counts in sizes:
        variables = counts.variables(instance.gates, instance.pattern)
        constraints = counts.constraints(len(instance.gates))
        needed = footprint.variable * variables + footprint.constraint * constraints
        size = f"{at_least}{readable(variables)} variables and {readable(constraints)} constraints"
        _check(f"{name} has {size}", needed + _layer_bytes(instance, counts), max_memory)


def check_dynamic_program(instance: PaperInstance, max_memory: int) -> None:
    """Refuse a dynamic program whose tables would not fit, from its counts alone."""
    for at_least, counts in _quotient_counts(instance):
        orbits = counts.orbits
        complying = max(counts.singleton_gate_orbitals, counts.pair_gate_orbitals)
        tables = 4 * orbits * (orbits + 3 * complying) + 16 * complying * len(instance.gates)
        what = (
            f"The dynamic program needs the distances between {at_least}{readable(orbits)} orbits"
        )
        _check(what, tables + _layer_bytes(instance, counts), max_memory)


def _quotient_counts(instance: PaperInstance) -> Iterator[tuple[str, Counts]]:
    """Yield the counts, and before them lower bounds where they could be slow to compute."""
    group = automorphisms(instance.coupling)
    singletons, pairs = len(instance.pattern.singletons), len(instance.pattern.pairs)
    few_singletons, few_pairs = _FEW_SINGLETONS, _FEW_PAIRS
    while few_singletons < singletons or few_pairs < pairs:
        # To count more qubits as free only merges orbits.
        fewer = min(singletons, few_singletons), min(pairs, few_pairs)
        yield "at least ", burnside_counts(group, *fewer)
        few_singletons, few_pairs = 2 * few_singletons, 2 * few_pairs
    yield "", burnside_counts(group, singletons, pairs)


def _layer_bytes(instance: PaperInstance, counts: Counts) -> int:
    key_length = instance.coupling.size - len(instance.pattern.free)
    per_orbit = _BYTES_PER_ORBIT + _BYTES_PER_KEY_ENTRY * key_length
    return per_orbit * counts.orbits + _BYTES_PER_ORBITAL * counts.orbitals


def _check(what: str, needed: int, max_memory: int) -> None:
    if needed > max_memory:
        raise LimitError(
            f"{what}. That takes about {readable(needed)} bytes, but max_memory is "
            f"{readable(int(max_memory))}. Raise max_memory, or use {INSTEAD}."
        )
