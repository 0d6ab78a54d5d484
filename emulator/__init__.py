"""The emulated world: scenario, network, medium. No I/O but reading files. Internal."""
