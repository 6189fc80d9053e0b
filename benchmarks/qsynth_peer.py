"""Run Q-Synth once, in its own environment.

JSON in: gates, edges, and whether to use bridges and relaxed dependencies. Out: its SWAPs plus
bridges, and its seconds.
"""

import json
import sys
import tempfile
import time

import qsynth
from qiskit import QuantumCircuit
from qsynth.LayoutSynthesis.layout_synthesis import layout_synthesis

gates, edges, *freedoms = json.load(sys.stdin)
circuit = QuantumCircuit(max(map(max, gates)) + 1)
for pair in gates:
    circuit.cx(*pair)
coupling = qsynth.get_coupling_graph(coupling_graph=edges, bidirectional=1)
start = time.perf_counter()
if any(freedoms):
    with tempfile.TemporaryDirectory() as folder:
        bridge, relaxed = map(int, freedoms)
        result = layout_synthesis(
            circuit,
            coupling_graph=coupling,
            bridge=bridge,
            relaxed=relaxed,
            aux_files=folder,
            verbose=-1,
        )
    seconds = time.perf_counter() - start
    # A bridge is written as four CXs in place of one.
    counts = result.circuit.count_ops()
    print(json.dumps([counts.get("swap", 0) + (counts["cx"] - len(gates)) / 3, seconds]))
else:
    result = qsynth.layout_synthesis(circuit, coupling, verbose=-1)
    print(json.dumps([result.opt_val, time.perf_counter() - start]))
