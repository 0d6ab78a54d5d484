"""What is in each battery at the start."""

import math

from emulator.names import Names
from emulator.scenario.power import Energy
from emulator.streams import stream


def plan_batteries(energy: Energy, names: Names, seed: int) -> list[float]:
    """The joules that each node starts with; infinite on mains power."""
    levels = [stream(seed, "battery", node).uniform(*energy.level) for node in range(len(names))]
    for name, level in energy.levels.items():
        levels[names.address(name, ("energy", "levels", str(name)))] = level
    for node in names.addresses(energy.mains or [], ("energy", "mains")):
        levels[node] = math.inf
    return [level * energy.capacity for level in levels]
