"""``nncp inspect``: the symmetry reduction of one file on a device."""

from __future__ import annotations

import argparse
import json

from qiskit_nncp.circuits import read_circuit, two_qubit_gates
from qiskit_nncp.cli.status import Exit, in_terms_of_flags
from qiskit_nncp.devices import load_device
from qiskit_nncp.inspection import inspect_instance


def run(arguments: argparse.Namespace) -> Exit:
    """Run the command."""
    coupling = load_device(arguments.device)
    circuit = read_circuit(arguments.file, decompose=arguments.decompose)
    with in_terms_of_flags(arguments.file):
        inspection = inspect_instance(two_qubit_gates(circuit), coupling)
    print(json.dumps(inspection.to_dict()) if arguments.json else inspection)
    return Exit.OK
