"""One run: its clock, its processes, its measures and results, and its HTTP API. Internal."""
