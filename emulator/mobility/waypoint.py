"""Random waypoint: go straight to a random point of the area, pause, and repeat."""

import math
from collections.abc import Iterator
from random import Random

from emulator.mobility.track import Point, Waypoint
from emulator.scenario.mobility import RandomWaypoint
from emulator.topology import Area


def random_waypoint(
    model: RandomWaypoint, start: Point, area: Area, rng: Random
) -> Iterator[Waypoint]:
    time_s, here = 0.0, start
    yield Waypoint(time_s, *here)
    while speed := rng.uniform(*model.speed):
        there = area.draw(rng)
        time_s += math.dist(here, there) / speed
        yield Waypoint(time_s, *there)
        # The floor keeps time moving in an area so small that every trip is instant.
        time_s += max(rng.uniform(*model.pause), 1e-3)
        yield Waypoint(time_s, *there)
        here = there
