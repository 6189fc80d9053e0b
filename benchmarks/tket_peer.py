"""Run pytket once, in its own environment: JSON gates and edges in, SWAPs and bridges out."""

import json
import sys

from pytket import Circuit, OpType
from pytket.architecture import Architecture
from pytket.passes import DefaultMappingPass

gates, edges = json.load(sys.stdin)
circuit = Circuit(max(map(max, gates)) + 1)
for pair in gates:
    circuit.CX(*pair)
DefaultMappingPass(Architecture(list(map(tuple, edges)))).apply(circuit)
print(json.dumps([circuit.n_gates_of_type(kind) for kind in (OpType.SWAP, OpType.BRIDGE)]))
