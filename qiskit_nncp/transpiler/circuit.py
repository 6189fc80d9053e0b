"""The forms of a circuit that the steps of the pass hand to each other.

A *wire* is a position in the incoming DAG's list of qubits, and a *location* is a physical qubit.
A *body* is one of the circuits inside a control-flow instruction.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby
from typing import TYPE_CHECKING, NamedTuple

from qiskit.circuit import Operation
from qiskit.dagcircuit import DAGCircuit, DAGOpNode

from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.model.moves import CX, GateKind
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.objectives import Objective
from qiskit_nncp.solution import Progress, Solution

if TYPE_CHECKING:
    from qiskit_nncp.transpiler.analysis.blocks import Block
    from qiskit_nncp.transpiler.analysis.commutation import Place

Permutation = tuple[int, ...]
"""A layout of the whole device: the location of each wire, and then those that are unused."""

JUMPS = ("break_loop", "continue_loop")


class CircuitOp(NamedTuple):
    """One instruction on wires or, after the analysis, one block of instructions.

    Attributes:
        node: The DAG's node for the instruction, or for the first instruction of the block.
        name: The name of the operation that is written.
        qubits: The wires that it acts on, numbered as in the outermost circuit.
        positions: The indices, in their own circuit, of the instructions that it stands for.
        classical: Its clbits and variables, numbered within its own circuit.
        pairs: The wires of each two-qubit gate that it is or contains, in written order.
        bodies: Its bodies, if it is control flow.
        jumps: Whether it is, or contains, a break or continue of a loop around it.
        kind, axes: As in `ProblemOp`. Without the analysis, nothing is commuted or bridged.
        block: What the analysis has found it to do, if it is unitary.
        places: For each of its qubits, its place in a commutation set, if it has one.
        operation: What to write, if that is not the node's own operation.
    """

    node: DAGOpNode
    name: str
    qubits: tuple[int, ...]
    positions: tuple[int, ...] = ()
    classical: tuple[int, ...] = ()
    pairs: tuple[Pair, ...] = ()
    bodies: tuple[Circuit, ...] = ()
    jumps: bool = False
    kind: GateKind = CX._replace(bridged=None)
    axes: tuple[int, ...] = ()
    block: Block | None = None
    places: tuple[Place | None, ...] = ()
    operation: Operation | None = None

    @property
    def is_wide(self) -> bool:
        """Whether the instruction makes three or more qubits interact at once."""
        return len(self.qubits) > 2 and is_wide_gate(self.node)


class Circuit(NamedTuple):
    """A circuit, or one body of a control-flow instruction, with its instructions in order."""

    dag: DAGCircuit
    instructions: list[CircuitOp]

    @property
    def pairs(self) -> tuple[Pair, ...]:
        """The wires of all its two-qubit gates, at any depth."""
        return join_pairs(instruction.pairs for instruction in self.instructions)

    @property
    def has_control_flow(self) -> bool:
        """Whether any of its instructions has bodies."""
        return any(instruction.bodies for instruction in self.instructions)

    @property
    def has_gates_in_bodies(self) -> bool:
        """Whether any control-flow instruction contains a two-qubit gate."""
        return any(instruction.bodies and instruction.pairs for instruction in self.instructions)

    @property
    def has_measurement(self) -> bool:
        """Whether it measures any qubit, at any depth."""
        return any(
            op.name.startswith("measure") or any(body.has_measurement for body in op.bodies)
            for op in self.instructions
        )

    def read_at_end(self, objective: Objective) -> tuple[int, ...]:
        """Return the wires that ``objective`` expects an Estimator to measure after the circuit."""
        is_implied = objective.implies_readout and not self.has_measurement
        return tuple(sorted(self.busy_qubits)) if is_implied else ()

    @property
    def busy_qubits(self) -> set[int]:
        """The wires that hold more than barriers."""
        return {q for op in self.instructions if op.name != "barrier" for q in op.qubits}


class PhysicalOp(NamedTuple):
    """An instruction on physical qubits.

    Attributes:
        instruction: The instruction, or ``None`` for an inserted SWAP.
        locations: The physical qubits of its operands. A bridge has the qubit that it crosses
            between those two.
        bodies: Its routed bodies. Control flow that runs unchanged has none here.
    """

    instruction: CircuitOp | None
    locations: tuple[int, ...]
    bodies: tuple[list[PhysicalOp], ...] = ()

    @property
    def is_bridge(self) -> bool:
        """Whether the instruction is a gate that runs across a qubit."""
        return self.instruction is not None and len(self.locations) > len(self.instruction.qubits)


class SearchResult(NamedTuple):
    """The solvers' findings about a route. The fields mean what they mean in `Solution`."""

    lower_bound: float
    method: str
    stop_reason: str
    history: tuple[Progress, ...] = ()
    is_interrupted: bool = False

    @classmethod
    def of(cls, solution: Solution) -> SearchResult:
        """Take the fields from a solution."""
        return cls(solution.lower_bound, solution.method, solution.stop_reason, solution.history)


@dataclass(frozen=True, eq=False)
class RoutedCircuit:
    """A circuit on physical qubits.

    Attributes:
        source: The circuit that was routed.
        search: The lower bound, and how the search ended.
        initial_layout: Where each wire starts.
        moves: The instructions or blocks, and the SWAPs, in the order that they run.
        gates: What is written for ``moves``. Before the synthesis it is that very list.
    """

    source: Circuit
    search: SearchResult
    initial_layout: Permutation
    moves: list[PhysicalOp]
    gates: list[PhysicalOp]

    @classmethod
    def of(
        cls, source: Circuit, search: SearchResult, layout: Permutation, moves: list[PhysicalOp]
    ) -> RoutedCircuit:
        """Make a routed circuit whose moves are written as they are."""
        return cls(source, search, layout, moves, moves)

    @property
    def swaps(self) -> list[Pair]:
        """The SWAPs outside control flow."""
        return [(at[0], at[1]) for instruction, at, _ in self.moves if instruction is None]

    @property
    def final_layout(self) -> Permutation:
        """Where each wire ends."""
        return Positions(self.initial_layout).after(self.swaps)

    def read_at_end(self, objective: Objective) -> tuple[int, ...]:
        """Return the locations on which the wires of `Circuit.read_at_end` end."""
        wires = self.source.read_at_end(objective)
        return wires and Positions(self.final_layout).locate(wires)

    def moved(self, to: Sequence[int]) -> RoutedCircuit:
        """Return the same route with each location ``x`` replaced by ``to[x]``."""

        def move(body: Sequence[PhysicalOp]) -> list[PhysicalOp]:
            return [
                PhysicalOp(op, tuple([to[x] for x in at]), bodies and tuple(map(move, bodies)))
                for op, at, bodies in body
            ]

        moves, layout = move(self.moves), tuple([to[x] for x in self.initial_layout])
        gates = moves if self.gates is self.moves else move(self.gates)
        return replace(self, initial_layout=layout, moves=moves, gates=gates)


def is_wide_gate(node: DAGOpNode) -> bool:
    """Whether ``node`` makes three or more qubits interact at once."""
    return node.num_qubits > 2 and not (
        node.is_directive() or node.is_control_flow() or node.name in JUMPS
    )


def join_pairs(runs: Iterable[Iterable[Pair]]) -> tuple[Pair, ...]:
    """Concatenate gates. One that repeats the pair before it asks nothing new, and is dropped."""
    return tuple(next(same) for _, same in groupby(chain.from_iterable(runs), key=frozenset))


def count_swaps(body: Iterable[PhysicalOp]) -> int:
    """Count the inserted SWAP instructions, at any depth."""
    return sum(sum(map(count_swaps, bodies)) if bodies else op is None for op, _, bodies in body)


def placed_bodies(item: PhysicalOp) -> Sequence[list[PhysicalOp]]:
    """Return the bodies of an instruction on physical qubits, also if they run unchanged."""
    if item.bodies or item.instruction is None:
        return item.bodies
    location = dict(zip(item.instruction.qubits, item.locations, strict=True))
    return [
        [PhysicalOp(op, tuple(location[q] for q in op.qubits)) for op in body.instructions]
        for body in item.instruction.bodies
    ]


def leaves(body: Iterable[PhysicalOp]) -> Iterator[PhysicalOp]:
    """Yield the SWAPs and the instructions that are no control flow, at any depth."""
    for item in body:
        if item.instruction is None or not item.instruction.bodies:
            yield item
        else:
            for inner in placed_bodies(item):
                yield from leaves(inner)


def footprint(item: PhysicalOp) -> tuple[int, ...]:
    """Return the locations that ``item`` holds: routed bodies add those that their SWAPs cross."""
    if not item.bodies:
        return item.locations
    inner = (footprint(inner) for body in item.bodies for inner in body)
    return tuple(sorted(set(item.locations).union(*inner)))


def busy_locations(body: Iterable[PhysicalOp]) -> set[int]:
    """Return the locations that hold more than barriers."""
    busy = (item for item in body if not item.instruction or item.instruction.name != "barrier")
    return {location for item in busy for location in footprint(item)}
