"""Who is within a distance of whom, exactly, without looking at every pair for every frame."""

import math
from collections import defaultdict
from itertools import repeat
from typing import Protocol

from emulator.geometry import Place
from emulator.world.budget import Budget
from emulator.world.mobility.track import Track, locator

EPOCH_S = 1.0
_ROUNDING_M = 1e-9  # nodes spaced at exactly the range stay neighbours


class Surroundings(Protocol):
    def near(self, node: int, time_s: float) -> list[int]: ...


def who_hears(budget: Budget, tracks: list[Track]) -> Surroundings:
    """Who can decode whom, without fading or faults."""
    if budget.disk_m:
        return Proximity(tracks, budget.disk_m)
    from emulator.world.levels import Levels  # here, so that plain runs never load numpy

    return Levels(budget, tracks)


class Proximity:
    """Once an epoch, sorts a node's surroundings into the surely near and the borderline."""

    def __init__(self, tracks: list[Track], range_m: float) -> None:
        self._tracks = tracks
        self._locate = locator(tracks)
        self._range_m = range_m + _ROUNDING_M
        self._start_s = self._end_s = 0.0
        self._points: list[Place] = []
        self._drifts: list[float] = []
        self._cell_m = 0.0
        self._cells: dict[tuple[int, int], list[int]] = {}
        self._blocks: dict[tuple[int, int], tuple[list[int], list[Place]]] = {}
        self._sorted: dict[int, tuple[list[int], list[int]]] = {}

    def near(self, node: int, time_s: float) -> list[int]:
        """The other nodes in range, by address. The caller must not change the list."""
        if not self._start_s <= time_s < self._end_s:
            self._begin_epoch(time_s)
        sure, borderline = self._sorted.get(node) or self._sort_around(node)
        if not borderline:
            return sure
        tracks, locate = self._tracks, self._locate
        here = locate(tracks[node], time_s)
        inside = [
            n for n in borderline if math.dist(here, locate(tracks[n], time_s)) <= self._range_m
        ]
        return sorted(sure + inside) if inside else sure

    def _begin_epoch(self, time_s: float) -> None:
        courses = [track.course(time_s) for track in self._tracks]
        self._points = [self._locate(track, time_s) for track in self._tracks]
        self._start_s = time_s
        self._end_s = min(time_s if c.vx or c.vy or c.vz else c.until_s for c in courses)
        if self._end_s > time_s:
            self._drifts = [0.0] * len(courses)
        else:
            self._end_s = time_s + EPOCH_S
            self._drifts = [t.drift(time_s, self._end_s) + _ROUNDING_M for t in self._tracks]
        self._cell_m = self._range_m + 2 * max(self._drifts)
        self._cells = defaultdict(list)
        for node, point in enumerate(self._points):
            self._cells[self._cell(point)].append(node)
        self._sorted, self._blocks = {}, {}

    def _cell(self, point: Place) -> tuple[int, int]:
        return int(point[0] // self._cell_m), int(point[1] // self._cell_m)

    def _sort_around(self, node: int) -> tuple[list[int], list[int]]:
        drifts, range_m, cell_m = self._drifts, self._range_m, self._cell_m
        here, drift = self._points[node], drifts[node]
        others, points = self._block(self._cell(here))
        sure: list[int] = []
        borderline: list[int] = []
        for other, apart_m in zip(others, map(math.dist, repeat(here), points), strict=True):
            if apart_m > cell_m:  # most are, and their drifts need not be fetched
                continue
            beyond = apart_m - range_m
            if beyond <= (slack := drift + drifts[other]) and other != node:
                (sure if beyond <= -slack else borderline).append(other)
        self._sorted[node] = sure, borderline
        return sure, borderline

    def _block(self, cell: tuple[int, int]) -> tuple[list[int], list[Place]]:
        """The nodes in a cell and the eight around it, by address, and where they are."""
        if cell not in self._blocks:
            around = [(cell[0] + i, cell[1] + j) for i in (-1, 0, 1) for j in (-1, 0, 1)]
            nodes = sorted(n for each in around for n in self._cells.get(each, ()))
            self._blocks[cell] = nodes, [self._points[n] for n in nodes]
        return self._blocks[cell]
