"""The options that every entry point shares. Each is described here, once.

The docstrings of the entry points and the flags of the command line are made from `Options`.
"""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast, get_args

from qiskit_nncp.effort import (
    DEFAULT_EFFORT,
    FACTOR_FOR_FINAL_LAYOUT,
    DefaultEffort,
    LevelEffort,
    grown_effort,
)
from qiskit_nncp.errors import InputError
from qiskit_nncp.objectives import OBJECTIVES, Objective, ObjectiveName

if TYPE_CHECKING:
    from qiskit_nncp.model.hardware import Hardware
    from qiskit_nncp.solution import Progress

Order = Literal["dag", "sequence", "commuting"]
Method = Literal["auto", "wavefront", "search", "beam", "flow", "rspp", "spp", "dp"]
FinalLayout = Literal["initial"] | Sequence[int] | None
PartialLayout = Mapping[int, int] | Sequence[tuple[int, int]] | None
ProgressCallback = Callable[["Progress"], object]
T = TypeVar("T")

PAPER_METHODS = ("flow", "rspp", "spp", "dp")
DEFAULT_MAX_MEMORY = 2 * 2**30
_HUGE = 2**62


class DefaultOrder(str):
    """An order that the user did not choose, and which an objective therefore replaces."""


DEFAULT_ORDER = cast(Order, DefaultOrder("dag"))


def as_index(value: Any, what: str) -> int:
    """Return ``value`` as a non-negative ``int``, or say that ``what`` must be one."""
    if type(value) is int and value >= 0:
        return value
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 0:
        raise InputError(f"{what} must be a non-negative integer, not {value!r}.")
    return int(value)


def _option(default: Any, meaning: str, choices: Any = None) -> Any:
    return field(default=default, metadata={"meaning": meaning, "choices": get_args(choices)})


@dataclass(frozen=True)
class Options:
    """Checked options, with the defaults that depend on the objective filled in."""

    objective: ObjectiveName = _option(
        "swaps",
        'What is minimised: "swaps" (SWAPs plus bridges), the "gates", "depth" or "error" of the '
        'routed circuit in native gates, or "fidelity": that error plus the decay in waiting.',
        ObjectiveName,
    )
    order: Order = _option(
        DEFAULT_ORDER,
        '"sequence" runs the gates as written, "dag" in any order that their wires allow, and '
        '"commuting" also lets gates that commute pass each other. By default "dag" for the '
        'objective "swaps", and otherwise "commuting".',
        Order,
    )
    bridges: bool | None = _option(
        None,
        "Whether a CX may run across one qubit, for three more. By default not for the objective "
        '"swaps", and otherwise it may.',
    )
    method: Method = _option(
        "auto",
        '"auto"; one engine ("wavefront", "search", "beam"); or a model from the paper ("flow", '
        '"rspp", "spp", "dp"), which needs the order "sequence".',
        Method,
    )
    effort: float = _option(
        DEFAULT_EFFORT,
        "The budget, counted in work so that results repeat on any machine. The default of 1 is "
        "about 2 s on two cores, and infinity runs to a proof where the search can give one. For "
        "the hardware objectives the default grows with a large circuit, to 8 at most.",
    )
    time_limit: float | None = _option(
        None, "Seconds of wall clock, compilation excluded. It replaces the default effort."
    )
    max_memory: int = _option(
        DEFAULT_MAX_MEMORY, "The most bytes for the solvers' tables; by default 2 GiB."
    )
    seed: int = _option(0, "The seed of the heuristics, SABRE among them.")
    threads: int | None = _option(
        None,
        "The most threads to use; by default the cores available, and one in a worker process. "
        "The route does not depend on it.",
    )
    require_optimal: bool = _option(False, "Fail instead of giving a route that is not proven.")
    qubits: Iterable[int] | None = _option(None, "The only physical qubits that may be used.")
    final_layout: FinalLayout = _option(
        None,
        'Where the qubits end: "initial" for where each began, or the physical qubit of qubit 0, '
        "1, 2 and so on. By default anywhere.",
    )
    partial_layout: PartialLayout = _option(
        None, "The physical qubit on which each of some qubits starts. The others are chosen."
    )
    progress: ProgressCallback | None = _option(
        None, "Called with a Progress each time that a bound moves."
    )

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Pick the options out of an entry point's ``locals()``."""
        return {f.name: arguments[f.name] for f in fields(cls) if f.name in arguments}

    def __post_init__(self) -> None:
        _check_choice("objective", self.objective, tuple(OBJECTIVES))
        is_for_hardware = self.cost_model.counts_natives
        if self.order is None or isinstance(self.order, DefaultOrder):
            self._set("order", "commuting" if is_for_hardware else "dag")
        if self.bridges is None:
            self._set("bridges", is_for_hardware)
        for option in fields(self):
            if choices := option.metadata["choices"]:
                _check_choice(option.name, getattr(self, option.name), choices)
        _check_choice("bridges", self.bridges, (False, True))
        _check_choice("require_optimal", self.require_optimal, (False, True))
        self._set("final_layout", _as_final_layout(self.final_layout))
        self._set("partial_layout", _as_partial_layout(self.partial_layout))
        self._check_method()
        _check_amount("effort", self.effort)
        _check_amount("max_memory", self.max_memory)
        if self.time_limit is not None:
            _check_amount("time_limit", self.time_limit)
            self._set("time_limit", min(self.time_limit, _HUGE))
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"progress must be a function or None, not {self.progress!r}.")
        self._set("max_memory", int(min(self.max_memory, _HUGE)))
        self._set("seed", as_index(self.seed, "seed"))
        if self.threads is not None:
            is_count = isinstance(self.threads, Integral) and not isinstance(self.threads, bool)
            if not (is_count and self.threads > 0):
                raise InputError(f"threads must be a whole number from 1, not {self.threads!r}.")
            self._set("threads", int(self.threads))
        if self.qubits is not None:
            if not isinstance(self.qubits, Iterable):
                raise InputError(f"qubits must list physical qubits, not be {self.qubits!r}.")
            chosen = {as_index(qubit, "Each entry of qubits") for qubit in self.qubits}
            self._set("qubits", tuple(sorted(chosen)))

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check_method(self) -> None:
        if self.method in ("wavefront", *PAPER_METHODS) and (beyond := self.beyond_plain_swaps):
            raise InputError(
                f'method="{self.method}" knows only plain SWAPs, and cannot model {beyond}. '
                'Use method="auto" or method="beam".'
            )
        for name in ("final_layout", "partial_layout"):
            if self.method in ("wavefront", *PAPER_METHODS) and getattr(self, name) is not None:
                raise InputError(
                    f'method="{self.method}" cannot model {name}. Use method="auto" or '
                    'method="search".'
                )
        if self.method == "search" and not self.cost_model.is_additive:
            raise InputError(
                f'method="search" counts moves, and cannot model objective="{self.objective}". '
                'Use method="auto" or method="beam".'
            )
        if self.method in PAPER_METHODS and self.order != "sequence":
            raise InputError(
                f'method="{self.method}" is a model from the paper and needs order="sequence". '
                'For order="dag", use method="auto".'
            )

    @property
    def cost_model(self) -> Objective:
        """The record of the objective."""
        return OBJECTIVES[self.objective]

    @property
    def beyond_plain_swaps(self) -> str | None:
        """An option that asks for more than the fewest SWAPs in a fixed order, if there is one."""
        if self.cost_model.counts_natives:
            return f'objective="{self.objective}"'
        if self.order == "commuting":
            return 'order="commuting"'
        return "bridges=True" if self.bridges else None

    @property
    def effort_limit(self) -> float:
        """The effort in force: a time limit replaces the default, but not a chosen effort."""
        if self.time_limit is not None and isinstance(self.effort, DefaultEffort):
            return math.inf
        return float(self._effort_asked) if self.effort < _HUGE else math.inf

    @property
    def _effort_asked(self) -> float:
        if self.require_optimal and isinstance(self.effort, LevelEffort):
            return self.effort.for_proof
        return self.effort

    def on(self, hardware: Hardware) -> Options:
        """Return the options with the objective that stands in for theirs on this device."""
        return replace(self, objective=hardware.stand_in_for(self.cost_model).name)

    def portion(self, share: float) -> Options:
        """Return the options for one of several solves, with ``share`` of the effort and the time.

        They have no ``progress``, since the bounds of a part are not those of the circuit.
        """
        seconds = self.time_limit and self.time_limit * share
        return replace(self, effort=self.effort_limit * share, time_limit=seconds, progress=None)

    @property
    def has_default_effort(self) -> bool:
        """Whether neither an effort nor a time limit was chosen, so that the circuit decides."""
        return isinstance(self.effort, DefaultEffort) and self.time_limit is None

    def effort_for(self, gates: Sequence[Sequence[int]]) -> float:
        """Return the effort in force for the circuit with these gates."""
        if isinstance(effort := self._effort_asked, DefaultEffort) and self.time_limit is None:
            has_way_back = self.final_layout is not None and isinstance(effort, LevelEffort)
            factor = FACTOR_FOR_FINAL_LAYOUT if has_way_back else 1
            return factor * grown_effort(effort, self.cost_model, gates)
        return self.effort_limit


def documents_options(entry_point: T) -> T:
    """Replace the line ``<options>`` in a docstring by an entry for each option."""
    before, marker, after = (entry_point.__doc__ or "").partition("<options>")
    if marker:  # Python may have been told to drop docstrings.
        indent = before.rpartition("\n")[2]
        entries = (f"{f.name}: {f.metadata['meaning']}" for f in fields(Options))
        lines = (line for e in entries for line in textwrap.wrap(e, 88, subsequent_indent="    "))
        entry_point.__doc__ = before + f"\n{indent}".join(lines) + after
    return entry_point


def _as_final_layout(layout: Any) -> FinalLayout:
    if layout is None:
        return None
    if isinstance(layout, str) and layout == "initial":
        return "initial"
    if not isinstance(layout, Iterable) or isinstance(layout, str | bytes | Mapping | Set):
        raise InputError(
            'final_layout must be None or "initial", or list the physical qubit of qubit 0, 1, 2 '
            f"and so on, not be {layout!r}."
        )
    return tuple(as_locations("final_layout", enumerate(layout)).values())


def _as_partial_layout(layout: Any) -> PartialLayout:
    """Return a mapping, or the pairs that an earlier call made of one, as sorted pairs."""
    if layout is None:
        return None
    try:
        location_of_qubit = dict(layout)
    except (TypeError, ValueError):
        raise InputError(
            f"partial_layout must map qubits to physical qubits, as in {{0: 5}}, not be {layout!r}."
        ) from None
    pairs = ((as_index(q, "Each key of partial_layout"), x) for q, x in location_of_qubit.items())
    return tuple(sorted(as_locations("partial_layout", pairs).items())) or None


def as_locations(name: str, pairs: Iterable[tuple[int, Any]]) -> dict[int, int]:
    """Return the location of each qubit, or say why the layout called ``name`` is not valid."""
    qubit_at_location: dict[int, int] = {}
    for qubit, entry in pairs:
        location = as_index(entry, f"Each entry of {name}")
        if qubit_at_location.setdefault(location, qubit) != qubit:
            raise InputError(
                f"{name} puts qubits {qubit_at_location[location]} and {qubit} both on "
                f"location {location}. Give each its own."
            )
    return {qubit: location for location, qubit in qubit_at_location.items()}


def _check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def _check_amount(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or value != value:
        raise InputError(f"{name} must be a number, zero or more, not {value!r}.")
