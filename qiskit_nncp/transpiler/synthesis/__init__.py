"""The synthesis step: the gates that the moves of a route stand for. See `emit`."""
