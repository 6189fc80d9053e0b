"""The Qiskit layer: the pass, the stage plugins and the preset pass manager."""
