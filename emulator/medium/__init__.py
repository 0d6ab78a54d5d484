"""What happens during a run: nodes live and die, flows start and stop, and faults strike."""
