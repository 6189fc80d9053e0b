"""Routing many files on any executor. `sweep` is the client's side, and `job` the worker's."""
