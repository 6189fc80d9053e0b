"""The options that every entry point shares, and their checks."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, get_args

from qiskit_nncp.errors import InputError

if TYPE_CHECKING:
    from qiskit_nncp.solution import Progress

Order = Literal["dag", "sequence"]
Method = Literal["auto", "wavefront", "search", "beam", "flow", "rspp", "spp", "dp"]
ProgressCallback = Callable[["Progress"], object]

PAPER_METHODS = ("flow", "rspp", "spp", "dp")
DEFAULT_MAX_MEMORY = 2 * 2**30
_HUGE = 2**62


class DefaultEffort(float):
    """An effort that the user did not choose, and which a time limit therefore replaces."""


DEFAULT_EFFORT = DefaultEffort(1.0)


def as_index(value: Any, what: str) -> int:
    """Return ``value`` as a non-negative ``int``, or say that ``what`` must be one."""
    if type(value) is int and value >= 0:
        return value
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 0:
        raise InputError(f"{what} must be a non-negative integer, not {value!r}.")
    return int(value)


@dataclass(frozen=True)
class Options:
    """Checked options. :func:`qiskit_nncp.solve` says what each one means."""

    order: Order = "dag"
    method: Method = "auto"
    effort: float = DEFAULT_EFFORT
    time_limit: float | None = None
    max_memory: int = DEFAULT_MAX_MEMORY
    seed: int = 0
    require_optimal: bool = False
    qubits: Iterable[int] | None = None
    progress: ProgressCallback | None = None

    def __post_init__(self) -> None:
        _check_choice("order", self.order, get_args(Order))
        _check_choice("method", self.method, get_args(Method))
        _check_choice("require_optimal", self.require_optimal, (False, True))
        if self.method in PAPER_METHODS and self.order != "sequence":
            raise InputError(
                f'method="{self.method}" is a model from the paper and needs order="sequence". '
                'For order="dag", use method="auto".'
            )
        _check_amount("effort", self.effort)
        _check_amount("max_memory", self.max_memory)
        if self.time_limit is not None:
            _check_amount("time_limit", self.time_limit)
            object.__setattr__(self, "time_limit", min(self.time_limit, _HUGE))
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"progress must be a function or None, not {self.progress!r}.")
        object.__setattr__(self, "max_memory", int(min(self.max_memory, _HUGE)))
        object.__setattr__(self, "seed", as_index(self.seed, "seed"))
        if self.qubits is not None:
            if not isinstance(self.qubits, Iterable):
                raise InputError(f"qubits must list physical qubits, not be {self.qubits!r}.")
            chosen = {as_index(qubit, "Each entry of qubits") for qubit in self.qubits}
            object.__setattr__(self, "qubits", tuple(sorted(chosen)))

    @property
    def effort_limit(self) -> float:
        """The effort in force: a time limit replaces the default, but not a chosen effort."""
        if self.time_limit is not None and isinstance(self.effort, DefaultEffort):
            return math.inf
        return float(self.effort) if self.effort < _HUGE else math.inf


def _check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def _check_amount(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or value != value:
        raise InputError(f"{name} must be a number, zero or more, not {value!r}.")
