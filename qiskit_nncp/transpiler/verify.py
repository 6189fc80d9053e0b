"""The verification step: the last check of a route, after synthesis, post-layout and selection.

The solvers' routes have been replayed already. This covers what the pass has done to them since.
"""

from __future__ import annotations

from collections.abc import Sequence

from qiskit_nncp.errors import ReplayError
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.runtime.gc_pause import gc_paused
from qiskit_nncp.transpiler.circuit import PhysicalOp, RoutedCircuit, leaves
from qiskit_nncp.transpiler.constraints import Constraints


@gc_paused()
def verify(routed: RoutedCircuit, constraints: Constraints) -> None:
    """Raise :class:`ReplayError` unless the gates fit the device, and the layouts fit the gates."""
    layout, placement = routed.initial_layout, constraints.placement
    if sorted(layout) != list(range(constraints.graph.size)):
        raise ReplayError("The initial layout is not a permutation of the device")
    if any(layout[wire] != x for wire, x in placement.starts.items()):
        raise ReplayError("The pinned layout was not kept")
    end = routed.final_layout
    if any(end[wire] != x for wire, x in placement.goals(layout).items()):
        raise ReplayError("The route does not end in the final layout that was asked for")
    ran = sorted([position for op, _, _ in routed.moves if op for position in op.positions])
    if ran != list(range(len(routed.source.instructions))):
        raise ReplayError("Not every instruction runs exactly once")
    _follow(routed.moves, Positions(layout))
    if violation := constraints.violation(routed.gates):
        raise ReplayError(f"In the written circuit {violation}")
    if routed.gates is not routed.moves and _readouts(routed.gates) != _readouts(routed.moves):
        raise ReplayError("The written circuit reads other qubits than the route does")


def _follow(moves: Sequence[PhysicalOp], positions: Positions) -> None:
    """Check that each instruction finds its qubits, and that each body puts them back."""
    for op, at, bodies in moves:
        if op is None:
            positions.swap(*at)
            continue
        if op.jumps and not op.bodies:
            return  # What follows a jump never runs.
        if (at[::2] if len(at) > len(op.qubits) else at) != positions.locate(op.qubits):
            raise ReplayError(f"'{op.name}' acts on the wrong qubits")
        for body in bodies:
            _follow(body, inner := Positions(positions.location_of_qubit))
            leaves_early = any(each and each.jumps and not each.bodies for each, _, _ in body)
            if inner.location_of_qubit != positions.location_of_qubit and not leaves_early:
                raise ReplayError(f"A body of '{op.name}' does not restore the layout")


def _readouts(moves: Sequence[PhysicalOp]) -> list[object]:
    return [(at, op.classical) for op, at, _ in leaves(moves) if op and op.name == "measure"]
