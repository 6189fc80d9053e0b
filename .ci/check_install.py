"""Run the main job on an installed copy of the package."""

from pathlib import Path

from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

import qiskit_nncp

package = Path(qiskit_nncp.__file__).parent
assert package.parent.name == "site-packages", package
assert (package / "py.typed").exists()

circuit = QuantumCircuit(3)
for pair in [(0, 1), (1, 2), (0, 2)]:
    circuit.cx(*pair)
routed = transpile(circuit, coupling_map=CouplingMap.from_line(3), routing_method="nncp")
report = routed.metadata["nncp"]
assert (report["swaps"], report["optimal"]) == (1, True), report
assert Operator.from_circuit(routed) == Operator(circuit)
print("The installed package routes:", report)
