"""Probabilistic routing, after Roth's "The Markovian Termite: A Soft Routing Framework"."""

PROTOCOLS = {"termite": "protocols:Termite", "aco": "protocols:Aco"}
