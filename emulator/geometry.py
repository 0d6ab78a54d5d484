"""Places, in metres."""

from typing import NamedTuple

Point = tuple[float, float]
Place = tuple[float, ...]  # a point, and perhaps its height


class Waypoint(NamedTuple):
    time_s: float
    x: float
    y: float
    z: float = 0.0
