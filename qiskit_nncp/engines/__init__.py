"""The compiled solvers: wavefront, bounded search, beam search and bounds. Start at `entry`."""
