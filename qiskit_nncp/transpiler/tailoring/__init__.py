"""Routing with commutation, bridges or a hardware objective. Start at `tailor`.

The solvers see integers only. This package works out from what the gates do which of them commute
and what they cost, and afterwards writes the gates that the route's moves stand for.
"""
