"""The arrays that the kernels share: the circuit, the device, a state and a route."""
