"""A circuit as the solvers see it: integers only."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import Pair, as_pair
from qiskit_nncp.model.moves import CX, NAMED_GATES, SWAP_NATIVES, GateKind
from qiskit_nncp.model.natives import NativeGates
from qiskit_nncp.options import as_locations
from qiskit_nncp.runtime.gc_pause import gc_paused


class ProblemOp(NamedTuple):
    """One instruction. Operations that share a wire keep their order, unless they commute.

    Attributes:
        qubits: The qubits that it holds.
        classical: The other wires that it holds (clbits, variables), numbered in any way.
        pair: Two of its qubits that must be neighbours when it runs. Such an operation is called
            a gate. Barriers, measurements and one-qubit gates have none.
        kind: What it takes to run, if it is a gate.
        axes: A label for each of its qubits, or none. Operations that follow each other on a qubit
            with the same label, other than 0, commute there and form a *commutation set*.
        is_measurement: Whether it pays the readout error of its qubit.
    """

    qubits: tuple[int, ...]
    classical: tuple[int, ...] = ()
    pair: Pair | None = None
    kind: GateKind = CX
    axes: tuple[int, ...] = ()
    is_measurement: bool = False


@dataclass(frozen=True)
class Problem:
    """A circuit to route.

    Attributes:
        num_qubits: The width of the circuit.
        operations: In written order, which is also a valid order to run them in.
        initial_layout: The location of each qubit at the start, or ``None`` to choose it.
        swap_natives: The native gates that a SWAP takes.
        read_at_end: The qubits that are measured after the last operation, as by an Estimator.
        starts: Pairs of a qubit and the location on which it has to start.
        ends: Pairs of a qubit and the location on which it has to end.
        returns: Pairs of two qubits, or of one qubit twice. The first has to end on the location
            where the second started.
    """

    num_qubits: int
    operations: tuple[ProblemOp, ...]
    initial_layout: tuple[int, ...] | None = None
    swap_natives: int = SWAP_NATIVES
    read_at_end: tuple[int, ...] = ()
    starts: tuple[Pair, ...] = ()
    ends: tuple[Pair, ...] = ()
    returns: tuple[Pair, ...] = ()

    @classmethod
    @gc_paused()
    def from_gates(
        cls, gates: Iterable[Any], initial_layout: Any = None, natives: NativeGates | None = None
    ) -> Problem:
        """Check a user's list of qubit pairs, and the layout pinned with it."""
        if not isinstance(gates, Iterable):
            raise InputError(
                f"gates must list pairs of qubit indices, not be a {type(gates).__name__}. "
                "To route a QuantumCircuit, use NNCPSwap."
            )
        natives = natives or NativeGates()
        kinds = {name: natives.kind_at(at) for name, (_, at) in NAMED_GATES.items()}
        operations = tuple(_read_gates(gates, kinds))
        width = max(_qubits_of(operations), default=-1) + 1
        if initial_layout is None:
            return cls(width, operations, None, natives.swap_natives)
        pinned = _as_layout(initial_layout)
        if len(pinned) < width:
            raise InputError(
                f"initial_layout places {len(pinned)} qubits, but the gates use {width}. "
                "Give a location for each."
            )
        return cls(len(pinned), operations, pinned, natives.swap_natives)

    @cached_property
    def gates(self) -> list[Pair]:
        """The pairs that must be neighbours, in written order."""
        return [operation.pair for operation in self.operations if operation.pair]

    @cached_property
    def qubits_in_use(self) -> frozenset[int]:
        """The qubits that some operation holds."""
        return _qubits_of(self.operations)

    @property
    def has_placement(self) -> bool:
        """Whether anything but ``initial_layout`` is asked of the two ends of a route."""
        return bool(self.starts or self.ends or self.returns)


def _qubits_of(operations: Iterable[ProblemOp]) -> frozenset[int]:
    return frozenset(chain.from_iterable([operation.qubits for operation in operations]))


def _read_gates(gates: Iterable[Any], kinds: Mapping[str, GateKind]) -> Iterator[ProblemOp]:
    """Check each of a user's gates, and yield its operation. Equal gates share one object."""
    known: dict[str | None, dict[Pair, ProblemOp]] = {name: {} for name in (None, *NAMED_GATES)}
    for index, gate in enumerate(gates):
        name = None
        if isinstance(gate, (tuple, list)) and len(gate) == 3 and isinstance(gate[2], str):
            name, gate = gate[2], gate[:2]
            if name not in NAMED_GATES:
                raise InputError(
                    f"Gate {index} is of the kind {name!r}. The kinds are {', '.join(NAMED_GATES)}."
                )
        pair = as_pair(gate, "Gate", index)
        if (operation := known[name].get(pair)) is None:
            axes = NAMED_GATES[name][0] if name else ()
            operation = known[name][pair] = ProblemOp(pair, (), pair, kinds[name or "cx"], axes)
        yield operation


def _as_layout(layout: Any) -> tuple[int, ...]:
    if isinstance(layout, Mapping) and set(layout) == set(range(len(layout))):
        layout = [layout[qubit] for qubit in range(len(layout))]
    if not isinstance(layout, Iterable) or isinstance(layout, Mapping | set):
        raise InputError(
            f"initial_layout must list the location of qubit 0, 1, 2 and so on, not be {layout!r}."
        )
    return tuple(as_locations("initial_layout", enumerate(layout)).values())
