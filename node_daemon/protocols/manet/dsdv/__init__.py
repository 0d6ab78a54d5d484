"""Destination-Sequenced Distance Vector routing, after Perkins and Bhagwat."""
