"""The bounded search: proofs for small circuits on any device. Start at `cones`."""
