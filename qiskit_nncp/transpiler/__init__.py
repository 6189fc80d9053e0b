"""The Qiskit layer. `swap_pass` runs the steps in order; `plugins` and `preset` set it up."""
