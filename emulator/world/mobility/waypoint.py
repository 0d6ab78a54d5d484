"""Random waypoint: go straight to a random point of the area, pause, and repeat."""

import math
from collections.abc import Callable, Iterator
from random import Random

from emulator.geometry import Point, Waypoint
from emulator.scenario.mobility import Group, RandomWaypoint
from emulator.world.topology import Area

Span = tuple[float, float]


def random_waypoint(
    model: RandomWaypoint | Group, start: Point, area: Area, rng: Random
) -> Iterator[Waypoint]:
    return trips(start, lambda: area.draw(rng), model.speed, model.pause, rng)


def trips(
    start: Point, draw: Callable[[], Point], speeds: Span, pauses_s: Span, rng: Random
) -> Iterator[Waypoint]:
    time_s, here = 0.0, start
    yield Waypoint(time_s, *here)
    while speed := rng.uniform(*speeds):
        there = draw()
        time_s += math.dist(here, there) / speed
        yield Waypoint(time_s, *there)
        # The floor keeps time moving in an area so small that every trip is instant.
        time_s += max(rng.uniform(*pauses_s), 1e-3)
        yield Waypoint(time_s, *there)
        here = there
