"""Decomposing the gates on three or more qubits that Qiskit's init stage leaves whole."""

from __future__ import annotations

from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.transpiler import TransformationPass
from qiskit.transpiler.passes import HighLevelSynthesis, Unroll3qOrMore

from qiskit_nncp.transpiler.errors import PassInputError
from qiskit_nncp.transpiler.reading import is_wide_gate


class DecomposeWideGates(TransformationPass):
    """Decompose every gate on three or more qubits, also one that is native to the Target."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return ``dag`` with gates on one or two qubits only."""
        names = _wide_gate_names(dag)
        if not names:
            return dag
        try:
            # Permutations and Cliffords have no definition to unroll, and must be synthesised.
            dag = HighLevelSynthesis(min_qubits=3, qubits_initially_zero=False).run(dag)
            return Unroll3qOrMore(basis_gates=["break_loop", "continue_loop"]).run(dag)
        except QiskitError as error:
            raise PassInputError(
                f"The gates {sorted(names)} act on three or more qubits, and not all of them can "
                "be decomposed for routing. Give each a definition."
            ) from error


def _wide_gate_names(dag: DAGCircuit) -> set[str]:
    names = {node.name for node in dag.multi_qubit_ops() if is_wide_gate(node)}
    for node in dag.control_flow_op_nodes() or ():
        for block in node.op.blocks:
            names |= _wide_gate_names(circuit_to_dag(block, copy_operations=False))
    return names
