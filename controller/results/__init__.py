"""What a run measures, and the folder that it leaves."""
