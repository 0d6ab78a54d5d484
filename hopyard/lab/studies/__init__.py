"""Sets of sweeps that put published claims to the test."""
