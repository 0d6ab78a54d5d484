"""Keeps a walk inside an area by reflecting it at the edges."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from emulator.geometry import Point, Waypoint
from emulator.world.topology import Area

_MOST_BOUNCES = 100  # drawn in one leg; more would only stall a fast node in a sliver of an area


class Leg(NamedTuple):
    duration_s: float
    speed: float
    heading: float  # radians


def bounce(start: Point, legs: Iterable[Leg], area: Area) -> Iterator[Waypoint]:
    """Walk the open plane, and fold that path into the area like light between mirrors."""
    time_s, (x, y) = 0.0, start
    yield Waypoint(time_s, x, y)
    for duration_s, speed, heading in legs:
        east, north = math.cos(heading), math.sin(heading)
        if area.top == area.bottom:  # on a line, all the speed goes along it
            east, north = math.copysign(1, east), 0
        elif area.right == area.left:
            east, north = 0, math.copysign(1, north)
        dx, dy = east * speed * duration_s, north * speed * duration_s
        hits = _hits(x, dx, area.left, area.right) + _hits(y, dy, area.bottom, area.top)
        for part in [*sorted(hits), 1]:
            yield Waypoint(
                time_s + part * duration_s,
                _fold(x + part * dx, area.left, area.right),
                _fold(y + part * dy, area.bottom, area.top),
            )
        time_s, x, y = time_s + duration_s, x + dx, y + dy


def _hits(start: float, step: float, low: float, high: float) -> list[float]:
    """The parts of a step, from 0 to 1, at which it meets an edge or an edge's image."""
    width = high - low
    if not step or abs(step) > _MOST_BOUNCES * width:
        return []
    first, last = sorted(((start - low) / width, (start + step - low) / width))
    parts = [(low + n * width - start) / step for n in range(math.ceil(first), math.ceil(last))]
    return [part for part in parts if 0 < part < 1]


def _fold(value: float, low: float, high: float) -> float:
    width = high - low
    return min(high, low + abs((value - low + width) % (2 * width) - width)) if width else low
