"""Formats that hold positions, and how they change."""
