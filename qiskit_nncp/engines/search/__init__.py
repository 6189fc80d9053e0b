"""The bounded search, which proves small circuits on any device. Start at `bounded`."""
