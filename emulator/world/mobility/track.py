"""Where a node is, as a function of scenario time alone."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from typing import NamedTuple

from emulator.geometry import Place, Point, Waypoint

_Leg = tuple[float, float, float, float, float, float]  # start and end, x, y, vx, vy


class Course(NamedTuple):
    """A stretch of a track at one velocity."""

    x: float
    y: float
    vx: float
    vy: float
    z: float
    vz: float
    until_s: float


class Track:
    """Straight lines between waypoints, which are drawn as they are needed.

    Two waypoints at one time are a jump. The node rests before the first and after the last.
    """

    def __init__(self, waypoints: Iterable[Waypoint], raised: bool = False) -> None:
        self._rest = iter(waypoints)
        self._points = [next(self._rest)]
        self._times = [self._points[0].time_s]
        self._leg: _Leg = (0.0,) * 6  # the one last asked about
        self._climb = 0.0, 0.0  # its z and vz
        self.raised = raised or bool(self._points[0].z)  # ever, at a height other than 0

    @classmethod
    def still(cls, place: Place) -> "Track":
        return cls([Waypoint(0.0, *place)])

    def lift(self, height_m: float) -> None:
        """Put the whole track at a height."""
        self._points = [point._replace(z=height_m) for point in self._points]
        self._rest = (point._replace(z=height_m) for point in self._rest)
        self._climb, self.raised = (height_m, 0.0), True

    def _next_index(self, time_s: float) -> int:
        """The index of the first waypoint after a time."""
        while self._times[-1] <= time_s and (point := next(self._rest, None)):
            self._points.append(point)
            self._times.append(point.time_s)
        return bisect_right(self._times, time_s)

    def _enter_leg(self, time_s: float) -> _Leg:
        index, vz = self._next_index(time_s), 0.0
        if index == len(self._points):
            start_s, x, y, z = self._points[-1]
            self._leg = start_s, math.inf, x, y, 0.0, 0.0
        elif index == 0:
            end_s, x, y, z = self._points[0]
            self._leg = time_s, end_s, x, y, 0.0, 0.0
        else:
            (start_s, x, y, z), (end_s, to_x, to_y, to_z) = self._points[index - 1 : index + 1]
            span_s = end_s - start_s
            self._leg = start_s, end_s, x, y, (to_x - x) / span_s, (to_y - y) / span_s
            vz = (to_z - z) / span_s
        self._climb = z, vz
        return self._leg

    def course(self, time_s: float) -> Course:
        x, y, z = self.place(time_s)
        _, end_s, _, _, vx, vy = self._leg
        return Course(x, y, vx, vy, z, self._climb[1], end_s)

    def leg(self, time_s: float) -> tuple[float, Course]:
        """When the stretch at a time began, and the course from there."""
        self.position(time_s)
        start_s, end_s, x, y, vx, vy = self._leg
        return start_s, Course(x, y, vx, vy, *self._climb, end_s)

    def position(self, time_s: float) -> Point:
        start_s, end_s, x, y, vx, vy = self._leg
        if not start_s <= time_s < end_s:
            start_s, end_s, x, y, vx, vy = self._enter_leg(time_s)
        if not (vx or vy):
            return x, y
        return x + vx * (time_s - start_s), y + vy * (time_s - start_s)

    def place(self, time_s: float) -> Place:
        """The position and the height."""
        x, y = self.position(time_s)
        z, vz = self._climb
        return x, y, z + vz * (time_s - self._leg[0])

    def drift(self, start_s: float, end_s: float) -> float:
        """The furthest that the node gets, between two times, from where it was at the first."""
        here = self.place(start_s)
        if end_s < self._leg[1]:
            return math.dist(here, self.place(end_s))
        turns = self._points[self._next_index(start_s) : self._next_index(end_s)]
        return max(math.dist(here, p) for p in [self.place(end_s), *(p[1:] for p in turns)])


def locator(tracks: Iterable[Track]) -> Callable[[Track, float], Place]:
    """The quickest way to find these nodes that gives true distances."""
    return Track.place if any(track.raised for track in tracks) else Track.position
