"""Reference point group mobility: a group's centre roams, and its members wander around it."""

import math
from collections.abc import Iterator
from random import Random

from emulator.geometry import Point, Waypoint
from emulator.scenario.mobility import Group
from emulator.streams import stream
from emulator.world.mobility.track import Track
from emulator.world.mobility.waypoint import random_waypoint, trips
from emulator.world.topology import Area


def move_in_groups(
    model: Group, starts: dict[int, Point], area: Area, seed: int
) -> dict[int, Track]:
    nodes, tracks = list(starts), {}
    for index in range(model.groups):
        members = nodes[
            index * len(nodes) // model.groups : (index + 1) * len(nodes) // model.groups
        ]
        first = members[0]
        centre = Track(random_waypoint(model, starts[first], area, stream(seed, "group", first)))
        for node in members:
            offset = Track(_wander(model, stream(seed, "move", node)))
            tracks[node] = Track(_add(centre, offset, area))
    return tracks


def _wander(model: Group, rng: Random) -> Iterator[Waypoint]:
    """A member's place relative to the centre: waypoints in a disc, at half the group's speeds."""

    def draw() -> Point:
        distance_m, angle = model.radius * math.sqrt(rng.random()), rng.uniform(0, math.tau)
        return distance_m * math.cos(angle), distance_m * math.sin(angle)

    return trips(draw(), draw, (model.speed[0] / 2, model.speed[1] / 2), model.pause, rng)


def _add(centre: Track, offset: Track, area: Area) -> Iterator[Waypoint]:
    time_s = 0.0
    while time_s < math.inf:
        a, b = centre.course(time_s), offset.course(time_s)
        yield Waypoint(time_s, *area.nearest((a.x + b.x, a.y + b.y)))
        time_s = min(a.until_s, b.until_s)
