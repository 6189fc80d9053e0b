"""Beam search, which finds cheap routes for circuits of any size. Start at `search`."""
