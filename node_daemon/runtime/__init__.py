"""Runs protocols: time and frames go in, frames and reports come out. No I/O."""
