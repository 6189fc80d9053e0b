"""The wavefront: proofs on devices with few orbits of layouts. Start at `levels`."""
