"""The primal heuristics, which find routes and prove nothing. Start at `primal`."""
