"""The beam: short routes for circuits of any size. Start at `tournament`."""
