"""What is routed, by which moves and at what cost: integers only, with no solver in sight."""
