"""The compiled solvers: wavefront, bounded search and beam."""
