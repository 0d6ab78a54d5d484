"""What a run measures. Every protocol is judged alike."""
