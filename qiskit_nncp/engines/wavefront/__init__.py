"""The wavefront, which proves circuits on devices with few orbits of layouts. See `levels`."""
