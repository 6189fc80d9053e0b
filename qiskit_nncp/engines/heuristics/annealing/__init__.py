"""Simulated annealing with penalties, which lowers the cost of a whole route. See `cooling`."""
