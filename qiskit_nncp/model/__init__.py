"""The model of routing: problems, devices, moves and costs. It holds no solver."""
