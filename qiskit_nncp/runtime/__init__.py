"""What everything runs on: work and time, compiled code, files."""
