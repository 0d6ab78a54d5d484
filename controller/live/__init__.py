"""What the live page is fed. Nodes go by address here; only `setup` has their names."""
