"""Devices by name, or from a file."""

from qiskit_nncp.devices.names import load_device

__all__ = ["load_device"]
