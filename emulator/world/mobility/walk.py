"""Random walk: at every interval a new speed and heading, with no memory of the last."""

import math
from collections.abc import Iterator
from itertools import count
from random import Random

from emulator.geometry import Point, Waypoint
from emulator.scenario.mobility import RandomWalk
from emulator.world.mobility.edges import Leg, bounce
from emulator.world.topology import Area


def random_walk(model: RandomWalk, start: Point, area: Area, rng: Random) -> Iterator[Waypoint]:
    legs = (
        Leg(model.interval, rng.uniform(*model.speed), rng.uniform(0, math.tau)) for _ in count()
    )
    return bounce(start, legs, area)
