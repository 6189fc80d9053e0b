"""The algorithm portfolio, which divides one budget among the engines. Start at `run`."""
