"""Where a node is, as a function of scenario time alone."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from emulator.geometry import Point, Waypoint

_Leg = tuple[float, float, float, float, float, float]  # start and end, x, y, vx, vy


class Course(NamedTuple):
    """A stretch of a track at one velocity."""

    x: float
    y: float
    vx: float
    vy: float
    until_s: float


class Track:
    """Straight lines between waypoints, which are drawn as they are needed.

    Two waypoints at one time are a jump. The node rests before the first and after the last.
    """

    def __init__(self, waypoints: Iterable[Waypoint]) -> None:
        self._rest = iter(waypoints)
        self._points = [next(self._rest)]
        self._times = [self._points[0].time_s]
        self._leg: _Leg = (0.0,) * 6  # the one last asked about

    @classmethod
    def still(cls, point: Point) -> "Track":
        return cls([Waypoint(0.0, *point)])

    def _next_index(self, time_s: float) -> int:
        """The index of the first waypoint after a time."""
        while self._times[-1] <= time_s and (point := next(self._rest, None)):
            self._points.append(point)
            self._times.append(point.time_s)
        return bisect_right(self._times, time_s)

    def _enter_leg(self, time_s: float) -> _Leg:
        index = self._next_index(time_s)
        if index == len(self._points):
            start_s, x, y = self._points[-1]
            self._leg = start_s, math.inf, x, y, 0.0, 0.0
        elif index == 0:
            end_s, x, y = self._points[0]
            self._leg = time_s, end_s, x, y, 0.0, 0.0
        else:
            (start_s, x, y), (end_s, to_x, to_y) = self._points[index - 1 : index + 1]
            span_s = end_s - start_s
            self._leg = start_s, end_s, x, y, (to_x - x) / span_s, (to_y - y) / span_s
        return self._leg

    def course(self, time_s: float) -> Course:
        x, y = self.position(time_s)
        _, end_s, _, _, vx, vy = self._leg
        return Course(x, y, vx, vy, end_s)

    def position(self, time_s: float) -> Point:
        start_s, end_s, x, y, vx, vy = self._leg
        if not start_s <= time_s < end_s:
            start_s, end_s, x, y, vx, vy = self._enter_leg(time_s)
        if not (vx or vy):
            return x, y
        return x + vx * (time_s - start_s), y + vy * (time_s - start_s)

    def moves(self) -> bool:
        """Whether the node ever leaves its place. Only for a track that ends."""
        self._next_index(math.inf)
        return len({point[1:] for point in self._points}) > 1

    def drift(self, start_s: float, end_s: float) -> float:
        """The furthest that the node gets, between two times, from where it was at the first."""
        here = self.position(start_s)
        if end_s < self._leg[1]:
            return math.dist(here, self.position(end_s))
        turns = self._points[self._next_index(start_s) : self._next_index(end_s)]
        return max(math.dist(here, p) for p in [self.position(end_s), *(p[1:] for p in turns)])
