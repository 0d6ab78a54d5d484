"""Daemons and whole runs on the workers of a Dask cluster."""
