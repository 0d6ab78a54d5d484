"""Pieces that several families use."""
