"""Places, in metres."""

from typing import NamedTuple

Point = tuple[float, float]


class Waypoint(NamedTuple):
    time_s: float
    x: float
    y: float
