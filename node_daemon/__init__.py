"""One node: the Protocol API, its runtime, and the UDP daemon around it."""
