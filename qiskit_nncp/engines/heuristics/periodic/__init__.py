"""Circuits that repeat a layer: finding the period, and repeating one route for it."""
