"""Formats that hold nodes and fixed links."""
