"""Optimized Link State Routing. Section numbers are those of RFC 3626."""
