"""All that is known before a run: places, movement, flows, roles and sleep."""
