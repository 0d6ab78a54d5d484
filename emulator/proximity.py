"""Who is within a distance of whom, exactly, without looking at every pair for every frame."""

import math
from collections import defaultdict

from emulator.mobility.track import Point, Track

EPOCH_S = 1.0
_ROUNDING_M = 1e-9  # nodes spaced at exactly the range stay neighbours


class Proximity:
    """Once an epoch, sorts a node's surroundings into the surely near and the borderline."""

    def __init__(self, tracks: list[Track], range_m: float) -> None:
        self._tracks = tracks
        self._range_m = range_m + _ROUNDING_M
        self._start_s = self._end_s = 0.0
        self._points: list[Point] = []
        self._drifts: list[float] = []
        self._cell_m = 0.0
        self._cells: dict[tuple[int, int], list[int]] = {}
        self._sorted: dict[int, tuple[list[int], list[int]]] = {}

    def near(self, node: int, time_s: float) -> list[int]:
        """The other nodes in range, by address. The caller must not change the list."""
        if not self._start_s <= time_s < self._end_s:
            self._begin_epoch(time_s)
        sure, borderline = self._sorted.get(node) or self._sort_around(node)
        if not borderline:
            return sure
        tracks = self._tracks
        here = tracks[node].position(time_s)
        inside = [
            n for n in borderline if math.dist(here, tracks[n].position(time_s)) <= self._range_m
        ]
        return sorted(sure + inside)

    def _begin_epoch(self, time_s: float) -> None:
        courses = [track.course(time_s) for track in self._tracks]
        self._points = [(course.x, course.y) for course in courses]
        self._start_s = time_s
        self._end_s = min(time_s if c.vx or c.vy else c.until_s for c in courses)
        if self._end_s > time_s:
            self._drifts = [0.0] * len(courses)
        else:
            self._end_s = time_s + EPOCH_S
            self._drifts = [t.drift(time_s, self._end_s) + _ROUNDING_M for t in self._tracks]
        self._cell_m = self._range_m + 2 * max(self._drifts)
        self._cells = defaultdict(list)
        for node, point in enumerate(self._points):
            self._cells[self._cell(point)].append(node)
        self._sorted = {}

    def _cell(self, point: Point) -> tuple[int, int]:
        return int(point[0] // self._cell_m), int(point[1] // self._cell_m)

    def _sort_around(self, node: int) -> tuple[list[int], list[int]]:
        points, drifts = self._points, self._drifts
        here, drift = points[node], drifts[node]
        column, row = self._cell(here)
        sure: list[int] = []
        borderline: list[int] = []
        for cell in [(column + i, row + j) for i in (-1, 0, 1) for j in (-1, 0, 1)]:
            for other in self._cells.get(cell, ()):
                beyond = math.dist(here, points[other]) - self._range_m
                slack = drift + drifts[other]
                if beyond <= slack and other != node:
                    (sure if beyond <= -slack else borderline).append(other)
        self._sorted[node] = sorted(sure), borderline
        return self._sorted[node]
