"""Distance-vector routing."""
