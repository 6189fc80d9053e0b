"""The route that Qiskit's default stages find, in terms of the circuit's own instructions."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction

from qiskit_nncp.model.positions import Positions
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.solution import Solution
from qiskit_nncp.transpiler.control_flow import as_step
from qiskit_nncp.transpiler.demands import Layout, predecessors
from qiskit_nncp.transpiler.from_dag import Block, Instruction
from qiskit_nncp.transpiler.preset_stages import Preset
from qiskit_nncp.transpiler.tailoring.ground import Ground
from qiskit_nncp.transpiler.to_dag import Placed, Routed, as_circuit, count_swaps


class DefaultRoute(NamedTuple):
    """A layout of the whole device, and the instructions and SWAPs that follow from it."""

    layout: Layout
    placed: list[Placed]

    def as_swaps(self) -> SwapRoute:
        """Its SWAPs outside control flow."""
        return SwapRoute(self.layout, [(at[0], at[1]) for i, at, _ in self.placed if i is None])

    def described(self, circuit: Block, ours: Solution) -> Routed:
        """Give it a solution, with the bound that ``ours`` has proven."""
        index = {id(instruction): i for i, instruction in enumerate(circuit.instructions)}
        positions = Positions(self.layout)
        for swap in self.as_swaps().swaps:
            positions.swap(*swap)
        solution = replace(
            ours,
            num_swaps=count_swaps(self.placed),
            num_bridges=0,
            method="sabre",
            initial_layout=self.layout,
            final_layout=tuple(positions.location_of_qubit),
            steps=tuple(as_step(index.get(id(item.instruction), -1), item) for item in self.placed),
        )
        return solution, self.placed


def default_route(
    circuit: Block, ground: Ground, input_wires: Sequence[int], preset: Preset
) -> DefaultRoute | None:
    """Return Qiskit's route, unless it fails or leaves the ``ground``.

    ``input_wires`` are the circuit's qubits in the order of the user's, which SABRE depends on.
    """
    pinned, size = ground.pinned, ground.graph.size
    held = {qubit for instruction in circuit.instructions for qubit in instruction.qubits}
    wires = [*input_wires, *sorted(held.difference(input_wires))]
    if pinned is None and len(wires) > len((ground.device.graph or ground.graph).components[0]):
        return None  # SabreLayout may panic on a circuit that is wider than a component.
    number = {wire: index for index, wire in enumerate(wires)}
    unrouted = [Placed(i, tuple([number[q] for q in i.qubits])) for i in circuit.instructions]
    stages = preset.as_default(None if pinned is None else [pinned[wire] for wire in wires])
    routed = stages.routed(as_circuit(circuit.dag, unrouted, len(wires)))
    if routed is None or routed.layout is None:
        return None
    start = dict(zip(wires, routed.layout.initial_index_layout(), strict=False))
    start.update(enumerate(pinned or ()))
    vacant = iter(sorted(set(range(size)).difference(start.values())))
    layout = tuple(start[q] if q in start else next(vacant) for q in range(size))
    placed = _Matcher(circuit, layout).match(routed, range(size))
    return DefaultRoute(layout, placed) if placed is not None and ground.holds(placed) else None


class _Matcher:
    """Finds each instruction of a block in its routed form. Only the SWAPs are taken on trust."""

    def __init__(self, block: Block, layout: Sequence[int]) -> None:
        self.instructions = block.instructions
        self.positions = Positions(layout)
        self.before = predecessors(block, "dag")
        self.waiting = set(range(len(self.instructions)))
        self.on_qubit: dict[int, deque[int]] = defaultdict(deque)
        for index, instruction in enumerate(self.instructions):
            for qubit in instruction.qubits:
                self.on_qubit[qubit].append(index)
        self.placed: list[Placed] = []

    def match(self, routed: QuantumCircuit, locations: Sequence[int]) -> list[Placed] | None:
        """Return the route, or ``None`` unless all is there and in order."""
        location_of = dict(zip(routed.qubits, locations, strict=True))
        for item in routed.data:
            at = tuple([location_of[qubit] for qubit in item.qubits])
            if not at or self._take(item, at):
                continue
            if item.name != "swap":
                return None
            self.positions.swap(*at)
            self.placed.append(Placed(None, at))
        if any(self.on_qubit.values()):
            return None
        return self.placed + [Placed(self.instructions[i], ()) for i in sorted(self.waiting)]

    def _take(self, item: CircuitInstruction, at: tuple[int, ...]) -> bool:
        """Place the instruction that ``item`` is, if one is due."""
        qubits = {self.positions.qubit_at_location[x] for x in at}
        for index in sorted({self.on_qubit[q][0] for q in qubits if self.on_qubit[q]}):
            own = self.instructions[index]
            # Routed control flow also holds the qubits that its SWAPs cross.
            if own.name != item.name or not (own.blocks or set(own.qubits) == qubits):
                continue
            earlier = self._waiting_before(index)
            if earlier is None or (bodies := self._bodies(own, item, at)) is None:
                continue
            self.placed += [Placed(self.instructions[i], ()) for i in earlier]
            self.placed.append(Placed(own, self.positions.locate(own.qubits), bodies))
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
        self, own: Instruction, item: CircuitInstruction, at: tuple[int, ...]
    ) -> tuple[list[Placed], ...] | None:
        if not own.blocks:
            return ()
        if len(own.blocks) != len(item.operation.blocks):
            return None
        here, bodies = tuple(self.positions.location_of_qubit), []
        for block, routed in zip(own.blocks, item.operation.blocks, strict=True):
            matcher = _Matcher(block, here)
            body = matcher.match(routed, at)
            if body is None or tuple(matcher.positions.location_of_qubit) != here:
                return None
            bodies.append(body)
        if not any(map(count_swaps, bodies)):
            return tuple(bodies) if own.jumps else ()  # What holds a jump is always written anew.
        # Qiskit does not restore the layout before a break or a continue.
        jumps = any(inner.jumps for block in own.blocks for inner in block.instructions)
        return None if jumps else tuple(bodies)
