"""How nodes move."""
