"""The analysis step: which gates form blocks, which commute, and what they cost. See `analyse`."""
