"""A node as a small Linux host: its namespaces, its `wlan0`, and the programs that run in it."""
