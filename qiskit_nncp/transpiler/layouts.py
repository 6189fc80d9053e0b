"""The layouts in Qiskit's property set: what they say before routing, and must say after it.

A *wire* is a position in the incoming DAG's list of qubits. The solvers call it a qubit.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, count

from qiskit.circuit import QuantumRegister, Qubit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PropertySet

from qiskit_nncp.errors import InputError


class IncomingLayout:
    """Which virtual qubit each wire of a DAG carries, and where earlier passes put it.

    Attributes:
        virtual_on_wire: The virtual qubit that starts on each wire.
        location_of_wire: The physical qubit that earlier passes chose; without a layout, its own.
    """

    def __init__(self, dag: DAGCircuit, properties: PropertySet, just_chosen: bool) -> None:
        """Read ``properties``. ``just_chosen`` says that their layout is yet to be applied."""
        self._dag = dag
        self._properties = properties
        layout = properties["layout"]
        wires = range(dag.num_qubits())
        self.virtual_on_wire: list[Qubit] = list(dag.qubits)
        self.location_of_wire = tuple(wires)
        if layout is None:
            return
        fills_wires = set(layout.get_physical_bits()) == set(wires)
        names_wires = set(dag.qubits) <= set(layout.get_virtual_bits())
        looks_physical = fills_wires and dag.qubits == list(QuantumRegister(len(wires), "q"))
        if names_wires and (just_chosen or not looks_physical):
            self.location_of_wire = tuple(layout[qubit] for qubit in dag.qubits)
        elif fills_wires:
            self.virtual_on_wire = [layout[wire] for wire in wires]
        else:
            raise InputError(
                f"The layout of {len(layout)} qubits that an earlier pass set does not match the "
                f"circuit's {len(wires)} qubits. Give each qubit of the circuit a location."
            )

    def input_wires(self) -> list[int]:
        """Return the wires of the user's own qubits, in the order of the user's circuit."""
        position = self._properties["original_qubit_indices"] or {}
        virtuals = self.virtual_on_wire
        wires = sorted(range(len(virtuals)), key=lambda wire: position.get(virtuals[wire], wire))
        width = self._properties["num_input_qubits"]
        if width is None and (layout := self._properties["layout"]) is not None:
            # In early Qiskit 2, only their register's name tells the added qubits from the user's.
            added = (r for r in layout.get_registers() if r.name == "ancilla")
            width = len(wires) - sum(map(len, added))
        return wires[:width]

    def output_wires(self) -> list[int]:
        """Return the wire on which each of the user's qubits ends, if no SWAP is inserted.

        That is another wire than it starts on where Qiskit has removed the circuit's own SWAPs, or
        where an earlier router has inserted some.
        """
        wires, last_wire = self.input_wires(), self._last_wires()
        if (elided := self._properties["virtual_permutation_layout"]) is not None:
            wire_of = {virtual: wire for wire, virtual in enumerate(self.virtual_on_wire)}
            wires = [wire_of[elided[index]] for index in range(len(wires))]
        return [last_wire[wire] for wire in wires]

    def _last_wires(self) -> list[int]:
        """Return the wire that each wire's qubit ends on, by the ``final_layout`` so far."""
        if (earlier := self._properties["final_layout"]) is None:
            return list(range(self._dag.num_qubits()))
        return [earlier[qubit] for qubit in self._dag.qubits]

    def record(self, start: Sequence[int], end: Sequence[int]) -> None:
        """Update the properties, for a route that takes wire ``i`` from ``start[i]`` to ``end[i]``.

        Both are permutations of the whole device.
        """
        properties, dag = self._properties, self._dag
        earlier = properties["layout"] or Layout()
        registers = earlier.get_registers()
        if self.virtual_on_wire == dag.qubits:
            registers.update(dag.qregs.values())
        # An earlier pass may have allocated ancillas that are not in the DAG yet.
        virtuals = list(dict.fromkeys(chain(self.virtual_on_wire, earlier.get_virtual_bits())))
        if len(virtuals) < len(start):
            ancillas = self._new_register(len(start) - len(virtuals), registers)
            registers.add(ancillas)
            virtuals.extend(ancillas)

        position = dict(properties["original_qubit_indices"] or {})
        for virtual in virtuals:
            position.setdefault(virtual, len(position))
        location_of_virtual = dict(zip(virtuals, start, strict=True))
        layout = Layout(
            {v: location_of_virtual[v] for v in sorted(virtuals, key=position.__getitem__)}
        )
        for register in registers:
            layout.add_register(register)
        properties["layout"] = layout
        properties["original_qubit_indices"] = position
        if start != end or properties["final_layout"] is not None:
            properties["final_layout"] = self._final_layout(start, end)

    def _final_layout(self, start: Sequence[int], end: Sequence[int]) -> Layout:
        # After an elided permutation or an earlier router, a qubit ends on another wire than the
        # one it started on. This route then takes that wire to its own end.
        last_wire = [*self._last_wires(), *range(self._dag.num_qubits(), len(start))]
        physical = QuantumRegister(len(start), "q")
        wires = sorted(range(len(start)), key=start.__getitem__)
        return Layout({physical[start[wire]]: end[last_wire[wire]] for wire in wires})

    def _new_register(self, size: int, others: set[QuantumRegister]) -> QuantumRegister:
        taken = {register.name for register in others}.union(self._dag.cregs)
        names = (f"ancilla{number or ''}" for number in count())
        return QuantumRegister(size, next(name for name in names if name not in taken))
