"""From a DAG to instructions on numbered wires."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Sequence

from qiskit.circuit import Qubit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit, DAGOpNode

from qiskit_nncp.errors import InputError
from qiskit_nncp.runtime.gc_pause import gc_paused
from qiskit_nncp.transpiler.circuit import JUMPS, Circuit, CircuitOp, join_pairs

_LOOPS = ("for_loop", "while_loop")

# Qiskit's layout and routing stages put a barrier with this label before the final measurements.
# The solvers need none: they emit final measurements after every SWAP.
_PROTECTION_LABEL = "qiskit.transpiler.internal.routing.protection.barrier"


@gc_paused()
def from_dag(dag: DAGCircuit, global_gates: Collection[str] = ()) -> Circuit:
    """Read a whole circuit. Wide gates and ``global_gates`` are instructions without pairs.

    Raises:
        InputError: If the circuit has an instruction that cannot be routed.
    """
    circuit = _read(dag, range(dag.num_qubits()), global_gates)
    if any(instruction.jumps for instruction in circuit.instructions):
        raise InputError("The circuit has a break_loop or continue_loop outside any loop.")
    return circuit


def _read(dag: DAGCircuit, wires: Sequence[int], global_gates: Collection[str]) -> Circuit:
    wire_of = dict(zip(dag.qubits, wires, strict=True))
    number_of: dict[Hashable, int] = {clbit: i for i, clbit in enumerate(dag.clbits)}
    number_of.update({var: i for i, var in enumerate(dag.iter_vars(), dag.num_clbits())})
    found: list[CircuitOp] = []
    for node in in_written_order(dag):
        name, qubits = node.name, tuple([wire_of[qubit] for qubit in node.qargs])
        is_standard, position = node.is_standard_gate(), (len(found),)
        classical: tuple[int, ...] = ()
        if not is_standard:
            if node.label == _PROTECTION_LABEL:
                continue
            # Conditions and stores hold wires that are not among their operands.
            held = [wire for _, _, wire in dag.edges(node) if not isinstance(wire, Qubit)]
            classical = tuple(sorted(number_of[wire] for wire in held))
        if not is_standard and (name in JUMPS or node.is_control_flow()):
            op = _with_bodies(CircuitOp(node, name, qubits, position, classical), global_gates)
            if op.jumps:  # A jump decides whether the rest runs, so nothing may move past it.
                op = op._replace(qubits=tuple(wires), classical=tuple(number_of.values()))
        elif len(qubits) != 2 or name in global_gates or node.is_directive():
            op = CircuitOp(node, name, qubits, position, classical)
        elif qubits[0] == qubits[1]:
            raise InputError(
                f"'{name}' names qubit {qubits[0]} twice. It needs two different qubits."
            )
        else:
            op = CircuitOp(node, name, qubits, position, classical, (qubits,))
        found.append(op)
    return Circuit(dag, found)


def _with_bodies(op: CircuitOp, global_gates: Collection[str]) -> CircuitOp:
    if op.name in JUMPS:
        return op._replace(jumps=True)
    dags = (circuit_to_dag(body, copy_operations=False) for body in op.node.op.blocks)
    bodies = tuple(_read(dag, op.qubits, global_gates) for dag in dags)
    has_jump = any(inner.jumps for body in bodies for inner in body.instructions)
    pairs = join_pairs(body.pairs for body in bodies)
    return op._replace(pairs=pairs, bodies=bodies, jumps=has_jump and op.name not in _LOOPS)


def in_written_order(dag: DAGCircuit) -> Iterable[DAGOpNode]:
    """Sort topologically, keeping to the order in which the nodes were made where it is valid."""
    # Nodes are looked up by hash, because comparing two of them compares their whole operations.
    rank = {hash(node): f"{position:010d}" for position, node in enumerate(dag.op_nodes())}
    return dag.topological_op_nodes(key=lambda node: rank.get(hash(node), ""))
