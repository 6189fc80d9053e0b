"""The decompositions into two-qubit gates from the paper's appendix."""

from __future__ import annotations

from math import pi

from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import CSXGate, CUGate

from qiskit_nncp.errors import InputError
from qiskit_nncp.options import as_index

MAX_CONTROLS = 18
"""Each control doubles the decomposition. At 18 it has half a million gates."""


def toffoli(num_controls: int = 2) -> QuantumCircuit:
    """Decompose a NOT on the last qubit, controlled by all the others.

    With k ≥ 1 controls this takes 2^(k+1) − 3 two-qubit gates and no ancilla. The paper's
    figures show k = 2, 3 and 4. Their V is the 2^(k−1)-th root of NOT, so it is the square root
    only for k = 2.

    Raises:
        InputError: If there are more than 18 controls.
    """
    circuit = QuantumCircuit(_checked(num_controls, MAX_CONTROLS) + 1, name="toffoli")
    if num_controls == 0:
        circuit.x(0)
    elif num_controls == 1:
        circuit.cx(0, 1)
    elif num_controls == 2:
        circuit.append(controlled_root(1 / 2), (1, 2))
        circuit.cx(0, 1)
        circuit.append(controlled_root(-1 / 2), (1, 2))
        circuit.cx(0, 1)
        circuit.append(controlled_root(1 / 2), (0, 2))
    else:
        _append_gray_code(circuit, num_controls)
    return circuit


def fredkin(num_controls: int = 1) -> QuantumCircuit:
    """Decompose a swap of the last two qubits, controlled by all the others.

    The paper's figures show one control (7 gates) and two (15 gates).

    Raises:
        InputError: If there are more than 17 controls.
    """
    circuit = QuantumCircuit(_checked(num_controls, MAX_CONTROLS - 1) + 2, name="fredkin")
    first, second = num_controls, num_controls + 1
    if num_controls == 0:
        circuit.swap(first, second)
    elif num_controls == 1:
        circuit.cx(2, 1)
        circuit.append(controlled_root(-1 / 2), (0, 2))
        circuit.append(controlled_root(-1 / 2), (1, 2))
        circuit.cx(0, 1)
        circuit.append(controlled_root(1 / 2), (1, 2))
        circuit.cx(2, 1)
        circuit.cx(0, 1)
    else:
        circuit.cx(second, first)
        circuit.compose(toffoli(num_controls + 1), inplace=True)
        circuit.cx(second, first)
    return circuit


def peres() -> QuantumCircuit:
    """Decompose the Peres gate, a Toffoli (0, 1 → 2) and then a CNOT (0 → 1), into four gates."""
    circuit = QuantumCircuit(3, name="peres")
    circuit.append(controlled_root(-1 / 2), (1, 2))
    circuit.append(controlled_root(-1 / 2), (0, 2))
    circuit.cx(0, 1)
    circuit.append(controlled_root(1 / 2), (1, 2))
    return circuit


def controlled_root(exponent: float) -> Gate:
    """Return controlled NOT^exponent, as a standard gate that every file format can hold."""
    if exponent == 1 / 2:
        return CSXGate()
    return CUGate(pi * exponent, -pi / 2, pi / 2, pi * exponent / 2)


def _append_gray_code(circuit: QuantumCircuit, num_controls: int) -> None:
    """Append the construction of Barenco et al. (1995).

    The parities of all non-empty sets of controls, added for odd sets and subtracted for even
    ones, sum to 2^(k−1) times the controls' product. A Gray code visits each set once, and one
    CNOT a step keeps the set's parity on its highest control.
    """
    target = num_controls
    exponent = 2.0 ** (1 - num_controls)
    root, inverse_root = controlled_root(exponent), controlled_root(-exponent)
    circuit.append(root, (0, target))
    for step in range(2, 2**num_controls):
        highest = step.bit_length() - 1
        changed = (step & -step).bit_length() - 1
        # When a new highest control joins, the set before it was the previous control alone.
        circuit.cx(highest - 1 if changed == highest else changed, highest)
        circuit.append(root if step % 2 else inverse_root, (highest, target))


def _checked(num_controls: int, most: int) -> int:
    if as_index(num_controls, "num_controls") > most:
        raise InputError(
            f"The paper's decomposition doubles with each control, and stops at {most} of them, "
            f"not {num_controls}. Let Qiskit synthesise the gate instead."
        )
    return num_controls
