"""Breaking wide gates into one- and two-qubit gates by Qiskit's rules, in written order.

Qiskit's own passes work on a DAG and lose the written order, which ``order="sequence"`` needs.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import MCXGate
from qiskit.exceptions import QiskitError
from qiskit.transpiler.passes import HighLevelSynthesis

from qiskit_nncp.circuits.qasm.dialects import LEGACY
from qiskit_nncp.circuits.size_limits import MAX_GATES, MAX_NESTING, TOO_DEEP, TOO_MANY_GATES
from qiskit_nncp.errors import InputError

_LEGACY_GATES = LEGACY.keys() - {"delay", "u0"}
_IDLE_GATE = LEGACY["u0"].constructor
"""The definition of ``u0(n)`` has n gates, and nothing needs it."""


def decompose_wide_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return an equal circuit without gates on three or more qubits. No qubit is assumed |0⟩.

    Raises:
        InputError: If a gate has no definition, or the result would pass the limits.
    """
    decomposer = _Decomposer()
    decomposer.size(circuit)
    return decomposer.decomposed(circuit)


class _Decomposer:
    def __init__(self) -> None:
        self._size_of_gate: dict[tuple[str, int, int], int] = {}
        # A gate's size holds wherever it is called, but its nesting adds to that of the caller.
        self._deepest_call: dict[tuple[str, int, int], int] = {}
        # Finished decompositions, by the gate's name, its width and the qubits that it borrows.
        self._known: dict[tuple[str, int, int], QuantumCircuit] = {}

    def size(self, circuit: QuantumCircuit, depth: int = 0) -> int:
        """Count the gates of a full expansion without making it, and check the limits."""
        if depth > MAX_NESTING:
            raise InputError(TOO_DEEP)
        total = 0
        for instruction in circuit.data:
            total += self._size_of(instruction, circuit.num_qubits, depth + 1)
            if total > MAX_GATES:
                raise InputError(TOO_MANY_GATES)
        return total

    def _size_of(self, instruction: CircuitInstruction, width: int, depth: int) -> int:
        if instruction.is_control_flow():
            return sum(self.size(block, depth) for block in instruction.operation.blocks)
        narrow = len(instruction.qubits) <= 2
        if instruction.is_directive() or (narrow and instruction.is_standard_gate()):
            return 1
        key = (instruction.name, len(instruction.qubits), width)
        if depth > self._deepest_call.get(key, 0):
            # Narrow gates stay whole, but a file writer visits their definitions too.
            operation = instruction.operation
            if isinstance(operation, _IDLE_GATE):
                return 1
            body = (
                getattr(operation, "definition", None) if narrow else self._body(operation, width)
            )
            self._size_of_gate[key] = 1 if body is None else max(1, self.size(body, depth))
            self._deepest_call[key] = depth
        return self._size_of_gate[key]

    def decomposed(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Replace each wide gate by its body, and so on within that."""
        if not any(_is_replaced(item) or item.is_control_flow() for item in circuit.data):
            return circuit
        result = circuit.copy_empty_like()
        for instruction in circuit.data:
            if instruction.is_control_flow():
                operation = instruction.operation
                blocks = [self.decomposed(block) for block in operation.blocks]
                result.append(instruction.replace(operation=operation.replace_blocks(blocks)))
            elif _is_replaced(instruction):
                body = self._replacement(instruction, circuit.num_qubits)
                qubits = list(islice(_own_qubits_first(instruction, circuit), body.num_qubits))
                result.compose(body, qubits, instruction.clbits, inplace=True, copy=False)
            else:
                result.append(instruction, copy=False)
        return result

    def _replacement(self, instruction: CircuitInstruction, width: int) -> QuantumCircuit:
        if instruction.params or not instruction.is_standard_gate():
            return self.decomposed(self._body(instruction.operation, width))
        key = (instruction.name, len(instruction.qubits), 0)
        if key not in self._known:
            self._known[key] = self.decomposed(instruction.operation.definition)
        return self._known[key]

    def _body(self, operation: Any, width: int) -> QuantumCircuit:
        """Return one level of a gate's decomposition, within a circuit of the given width."""
        if type(operation) is MCXGate and operation.num_ctrl_qubits > 4:
            # Borrowing other qubits, and restoring them, makes a wide Toffoli many times shorter.
            borrowed = min(width - operation.num_qubits, operation.num_ctrl_qubits - 2)
            key = (operation.name, operation.num_qubits, borrowed)
            if key not in self._known:
                self._known[key] = self.decomposed(synthesised(operation, borrowed))
            return self._known[key]
        definition = getattr(operation, "definition", None)
        if definition is None and (definition := synthesised(operation)) is None:
            raise InputError(
                f"The gate '{operation.name}' acts on {operation.num_qubits} qubits and has no "
                "definition. Define it by one- and two-qubit gates."
            )
        return definition


def _is_replaced(instruction: CircuitInstruction) -> bool:
    if instruction.is_directive():
        return False
    # A file's own gate under a well-known name would pass for that gate, where names count.
    return len(instruction.qubits) > 2 or (
        not instruction.is_standard_gate()
        and instruction.name in _LEGACY_GATES
        and instruction.operation.definition is not None
    )


def _own_qubits_first(instruction: CircuitInstruction, circuit: QuantumCircuit) -> Iterator[Any]:
    yield from instruction.qubits
    own = set(instruction.qubits)
    yield from (qubit for qubit in circuit.qubits if qubit not in own)


def synthesised(operation: Any, borrowed: int = 0) -> QuantumCircuit | None:
    """Return Qiskit's synthesis of an operation that has no definition, if it knows one."""
    circuit = QuantumCircuit(operation.num_qubits + borrowed, operation.num_clbits)
    circuit.append(operation, range(operation.num_qubits), range(operation.num_clbits))
    basis = ["u", "p", "h", "x", "t", "tdg", "cx", "swap", "ccx"]
    try:
        result = HighLevelSynthesis(basis_gates=basis, qubits_initially_zero=False)(circuit)
    except QiskitError:
        return None
    return None if operation.name in result.count_ops() else result
