"""From a DAG to instructions on numbered wires."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import chain, groupby
from typing import TYPE_CHECKING, NamedTuple

from qiskit.circuit import Operation, Qubit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit, DAGOpNode

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.model.moves import CX, GateKind
from qiskit_nncp.runtime.bulk import in_bulk

if TYPE_CHECKING:
    from qiskit_nncp.transpiler.tailoring.units import Unit

_UNSEEN = CX._replace(bridged=None)
_JUMPS = ("break_loop", "continue_loop")
_LOOPS = ("for_loop", "while_loop")

# Qiskit's layout and routing stages put a barrier with this label before the final measurements.
# The solvers need none: they emit final measurements after every SWAP.
_PROTECTION_LABEL = "qiskit.transpiler.internal.routing.protection.barrier"


class Instruction(NamedTuple):
    """One node of a DAG.

    Attributes:
        node: The node itself.
        qubits: Its qubits, numbered as in the outermost circuit.
        classical: Its clbits and variables, numbered within its own block.
        pairs: The two-qubit gates that it is or contains, in written order.
        blocks: Its blocks, if it is control flow.
        jumps: Whether it is, or contains, a break or continue of a loop around it.
        kind, axes: As in ``Operation``. Unless `tailoring` has looked, it is neither commuted nor
            bridged.
        unit: What `tailoring` has found it to do, if it is unitary.
        position: Its position in the circuit, where units have taken the place of instructions.
        operation: What to write, if not the node's own operation.
    """

    node: DAGOpNode
    qubits: tuple[int, ...]
    classical: tuple[int, ...] = ()
    pairs: tuple[Pair, ...] = ()
    blocks: tuple[Block, ...] = ()
    jumps: bool = False
    kind: GateKind = _UNSEEN
    axes: tuple[int, ...] = ()
    unit: Unit | None = None
    position: int = -1
    operation: Operation | None = None

    @property
    def name(self) -> str:
        """That of the operation that is written."""
        return self.node.name if self.operation is None else self.operation.name


class Block(NamedTuple):
    """A circuit, or one block of a control-flow instruction, in written order."""

    dag: DAGCircuit
    instructions: list[Instruction]

    @property
    def pairs(self) -> tuple[Pair, ...]:
        """All its two-qubit gates, at any depth."""
        return join_pairs(instruction.pairs for instruction in self.instructions)

    @property
    def has_control_flow(self) -> bool:
        """Whether any of its instructions has blocks."""
        return any(instruction.blocks for instruction in self.instructions)

    @property
    def has_gates_in_blocks(self) -> bool:
        """Whether any of those has a two-qubit gate."""
        return any(instruction.blocks and instruction.pairs for instruction in self.instructions)

    @property
    def busy_qubits(self) -> set[int]:
        """The qubits that hold more than barriers."""
        return {q for i in self.instructions if i.node.name != "barrier" for q in i.qubits}


@in_bulk()
def read_circuit(dag: DAGCircuit, allow_wide: bool = False) -> Block:
    """Read a whole circuit. With ``allow_wide``, a wide gate is an instruction without pairs.

    Raises:
        InputError: If it has an instruction that cannot be routed.
    """
    circuit = _read_block(dag, range(dag.num_qubits()), allow_wide)
    if any(instruction.jumps for instruction in circuit.instructions):
        raise InputError("The circuit has a break_loop or continue_loop outside any loop.")
    return circuit


def is_wide_gate(node: DAGOpNode) -> bool:
    """Whether ``node`` makes three or more qubits interact at once."""
    return node.num_qubits > 2 and not (
        node.is_directive() or node.is_control_flow() or node.name in _JUMPS
    )


def join_pairs(runs: Iterable[Iterable[Pair]]) -> tuple[Pair, ...]:
    """Concatenate gates. One that repeats the pair before it asks nothing new, and is dropped."""
    return tuple(next(same) for _, same in groupby(chain.from_iterable(runs), key=frozenset))


def _read_block(dag: DAGCircuit, qubits: Sequence[int], allow_wide: bool) -> Block:
    number_of_qubit = dict(zip(dag.qubits, qubits, strict=True))
    number_of_wire: dict[Hashable, int] = {clbit: i for i, clbit in enumerate(dag.clbits)}
    number_of_wire.update({var: i for i, var in enumerate(dag.iter_vars(), dag.num_clbits())})
    instructions = []
    for node in in_written_order(dag):
        operands = tuple([number_of_qubit[qubit] for qubit in node.qargs])
        classical: tuple[int, ...] = ()
        if not node.is_standard_gate():
            if node.label == _PROTECTION_LABEL:
                continue
            # Conditions and stores hold wires that are not among their operands.
            wires = [wire for _, _, wire in dag.edges(node) if not isinstance(wire, Qubit)]
            classical = tuple(sorted(number_of_wire[wire] for wire in wires))
        instruction = _read_instruction(node, operands, classical, allow_wide)
        if instruction.jumps:
            # A jump decides whether the rest of the block runs, so nothing may move past it.
            every_wire = tuple(number_of_wire.values())
            instruction = instruction._replace(qubits=tuple(qubits), classical=every_wire)
        instructions.append(instruction)
    return Block(dag, instructions)


def _read_instruction(
    node: DAGOpNode, qubits: tuple[int, ...], classical: tuple[int, ...], allow_wide: bool
) -> Instruction:
    if node.is_control_flow():
        bodies = (circuit_to_dag(body, copy_operations=False) for body in node.op.blocks)
        blocks = tuple(_read_block(body, qubits, allow_wide) for body in bodies)
        jumps = node.name not in _LOOPS and any(
            inner.jumps for block in blocks for inner in block.instructions
        )
        pairs = join_pairs(block.pairs for block in blocks)
        return Instruction(node, qubits, classical, pairs, blocks, jumps)
    if node.name in _JUMPS:
        return Instruction(node, qubits, classical, jumps=True)
    if len(qubits) < 2 or node.is_directive() or (allow_wide and len(qubits) > 2):
        return Instruction(node, qubits, classical)
    if is_wide_gate(node):
        raise InputError(
            f"'{node.name}' acts on {len(qubits)} qubits, and only gates on one or two can be "
            "routed. Run Unroll3qOrMore or HighLevelSynthesis first, or use "
            'transpile(..., routing_method="nncp"), which decomposes it.'
        )
    first, second = qubits
    if first == second:
        raise InputError(f"'{node.name}' names qubit {first} twice. It needs two different qubits.")
    return Instruction(node, qubits, classical, ((first, second),))


def in_written_order(dag: DAGCircuit) -> Iterable[DAGOpNode]:
    """Sort topologically, keeping to the order in which the nodes were made where it is valid."""
    # Nodes are looked up by hash, because comparing two of them compares their whole operations.
    rank = {hash(node): f"{position:010d}" for position, node in enumerate(dag.op_nodes())}
    return dag.topological_op_nodes(key=lambda node: rank.get(hash(node), ""))
