"""The model of Roth's "The Markovian Termite: A Soft Routing Framework"."""
