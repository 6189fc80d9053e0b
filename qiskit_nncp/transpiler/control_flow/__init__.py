"""Routing circuits with control flow, by solving straight-line problems. See `route`."""
