"""Reading a circuit that Qiskit has routed as moves of the circuit's own instructions."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Sequence

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction

from qiskit_nncp.model.positions import Positions
from qiskit_nncp.transpiler.circuit import Circuit, CircuitOp, PhysicalOp, count_swaps
from qiskit_nncp.transpiler.control_flow.adjacency import predecessors


class Matcher:
    """Finds each instruction of a circuit in its routed form. Only the SWAPs are taken on trust."""

    def __init__(self, source: Circuit, layout: Sequence[int]) -> None:
        self.instructions = source.instructions
        self.positions = Positions(layout)
        self.before = predecessors(source, "dag")
        self.waiting = set(range(len(self.instructions)))
        self.on_qubit: dict[int, deque[int]] = defaultdict(deque)
        for index, instruction in enumerate(self.instructions):
            for qubit in instruction.qubits:
                self.on_qubit[qubit].append(index)
        self.placed: list[PhysicalOp] = []

    def match(self, routed: QuantumCircuit, locations: Sequence[int]) -> list[PhysicalOp] | None:
        """Return the route, or ``None`` unless all is there and in order."""
        location_of = dict(zip(routed.qubits, locations, strict=True))
        for item in routed.data:
            at = tuple([location_of[qubit] for qubit in item.qubits])
            if not at or self._take(item, at):
                continue
            if item.name != "swap":
                return None
            self.positions.swap(*at)
            self.placed.append(PhysicalOp(None, at))
        if any(self.on_qubit.values()):
            return None
        return self.placed + [PhysicalOp(self.instructions[i], ()) for i in sorted(self.waiting)]

    def _take(self, item: CircuitInstruction, at: tuple[int, ...]) -> bool:
        """Place the instruction that ``item`` is, if one is due."""
        qubits = {self.positions.qubit_at_location[x] for x in at}
        for index in sorted({self.on_qubit[q][0] for q in qubits if self.on_qubit[q]}):
            own = self.instructions[index]
            # Routed control flow also holds the qubits that its SWAPs cross.
            if own.name != item.name or not (own.bodies or set(own.qubits) == qubits):
                continue
            earlier = self._waiting_before(index)
            if earlier is None or (bodies := self._bodies(own, item, at)) is None:
                continue
            self.placed += [PhysicalOp(self.instructions[i], ()) for i in earlier]
            self.placed.append(PhysicalOp(own, self.positions.locate(own.qubits), bodies))
            self.waiting.difference_update(earlier, [index])
            for qubit in own.qubits:
                self.on_qubit[qubit].popleft()
            return True
        return False

    def _waiting_before(self, index: int) -> list[int] | None:
        """Instructions without qubits, such as stores, look alike. They run when they must."""
        found = [index]
        for later in found:
            found += (self.before[later] & self.waiting).difference(found)
        return None if any(self.instructions[i].qubits for i in found[1:]) else sorted(found[1:])

    def _bodies(
        self, own: CircuitOp, item: CircuitInstruction, at: tuple[int, ...]
    ) -> tuple[list[PhysicalOp], ...] | None:
        if not own.bodies:
            return ()
        if len(own.bodies) != len(item.operation.blocks):
            return None
        here, bodies = tuple(self.positions.location_of_qubit), []
        for source, routed in zip(own.bodies, item.operation.blocks, strict=True):
            matcher = Matcher(source, here)
            body = matcher.match(routed, at)
            if body is None or tuple(matcher.positions.location_of_qubit) != here:
                return None
            bodies.append(body)
        if not any(map(count_swaps, bodies)):
            return tuple(bodies) if own.jumps else ()  # What holds a jump is always written anew.
        # Qiskit does not restore the layout before a break or a continue.
        jumps = any(inner.jumps for source in own.bodies for inner in source.instructions)
        return None if jumps else tuple(bodies)
