"""The meaning of RevLib's ``.real`` format: from its gates to a ``QuantumCircuit``."""

from __future__ import annotations

from functools import cache

from qiskit import QuantumCircuit
from qiskit.circuit.library import MCXGate

from qiskit_nncp.circuits.decompositions import (
    MAX_CONTROLS,
    controlled_root,
    fredkin,
    peres,
    toffoli,
)
from qiskit_nncp.circuits.real_parser import Block, RealGate, expand, parse_real
from qiskit_nncp.circuits.size_limits import MAX_GATES, TOO_MANY_GATES
from qiskit_nncp.runtime.files import PathLike, file_error

_REMEDY = (
    "The paper's decomposition doubles with each control. Use Qiskit's synthesis instead: "
    '--decompose qiskit, or decompose="qiskit" in Python.'
)


def load_real(text: str, path: PathLike, *, paper: bool) -> QuantumCircuit:
    """Build the circuit of a ``.real`` file, in which qubit ``i`` is variable ``i``.

    Args:
        text: The contents of the file.
        path: Its name, for messages.
        paper: Whether to apply the paper's decompositions, or to leave wide gates whole.
    """
    block = parse_real(text, path)
    if paper:
        _check_decomposed_size(block, path)
    circuit = QuantumCircuit(len(block.variables), metadata={"variables": list(block.variables)})
    # Large decompositions are kept only while the file is read.
    template = cache(_decomposed if paper else _whole)
    for _, call in block.gates:
        for kind, operands, negated in expand(call):
            for control in negated:
                circuit.x(control)
            circuit.compose(template(kind, len(operands)), operands, inplace=True, copy=False)
            for control in negated:
                circuit.x(control)
    return circuit


def _check_decomposed_size(block: Block, path: PathLike) -> None:
    size = 0
    for line, call in block.gates:
        for gate in expand(call):
            if len(gate.operands) > MAX_CONTROLS + 1:
                cause = (
                    f"A gate on {len(gate.operands)} variables is too wide to decompose; "
                    f"the limit is {MAX_CONTROLS + 1}."
                )
                raise file_error(path, f"{cause} {_REMEDY}", line)
            size += _decomposed_size(gate)
            if size > MAX_GATES:
                raise file_error(path, f"{TOO_MANY_GATES} {_REMEDY}", line)


def _decomposed_size(gate: RealGate) -> int:
    width = len(gate.operands)
    size = 4 if gate.kind in ("p", "pi") else 2**width - (1 if gate.kind == "f" else 3)
    return (size if width > 2 else 1) + 2 * len(gate.negated)


def _decomposed(kind: str, width: int) -> QuantumCircuit:
    if width <= 2:
        return _whole(kind, width)
    if kind == "t":
        return toffoli(width - 1)
    if kind == "f":
        return fredkin(width - 2)
    return peres() if kind == "p" else peres().inverse()


def _whole(kind: str, width: int) -> QuantumCircuit:
    circuit = QuantumCircuit(width)
    last = width - 1
    match kind, width:
        case "t", 1:
            circuit.x(0)
        case "t", 2:
            circuit.cx(0, 1)
        case "t", 3:
            circuit.ccx(0, 1, 2)
        case "t", _:
            circuit.append(MCXGate(last), range(width))
        case "f", 2:
            circuit.swap(0, 1)
        case "f", 3:
            circuit.cswap(0, 1, 2)
        case "f", _:
            circuit.cx(last, last - 1)
            circuit.append(MCXGate(last), range(width))
            circuit.cx(last, last - 1)
        case "v", 1:
            circuit.sx(0)
        case "v+", 1:
            circuit.sxdg(0)
        case "v" | "v+", _:
            circuit.append(controlled_root(1 / 2 if kind == "v" else -1 / 2), (0, 1))
        case "p", _:
            circuit.ccx(0, 1, 2)
            circuit.cx(0, 1)
        case "pi", _:
            circuit.cx(0, 1)
            circuit.ccx(0, 1, 2)
    return circuit
