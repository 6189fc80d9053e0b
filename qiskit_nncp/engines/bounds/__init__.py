"""Lower bounds for circuits that are too wide to solve. Start at `parts`."""
