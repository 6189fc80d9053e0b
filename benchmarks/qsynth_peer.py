"""Run Q-Synth once, in its own environment: JSON gates and edges in, SWAPs and seconds out."""

import json
import sys
import time

import qsynth
from qiskit import QuantumCircuit

gates, edges = json.load(sys.stdin)
circuit = QuantumCircuit(max(map(max, gates)) + 1)
for pair in gates:
    circuit.cx(*pair)
coupling = qsynth.get_coupling_graph(coupling_graph=edges, bidirectional=1)
start = time.perf_counter()
result = qsynth.layout_synthesis(circuit, coupling, verbose=-1)
print(json.dumps([result.opt_val, time.perf_counter() - start]))
