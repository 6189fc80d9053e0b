"""Lower bounds on the number of moves and on the objective. Start at `selection`."""
