"""Measures beyond the totals. They judge every protocol alike."""
