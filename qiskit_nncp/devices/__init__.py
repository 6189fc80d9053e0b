"""Devices by name, or from a file."""

from qiskit_nncp.devices.names import load_device, load_target

__all__ = ["load_device", "load_target"]
