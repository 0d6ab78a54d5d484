"""The mean strength of one node's signal at every other, worked out for all of them at once."""

import math

import numpy as np
from numpy.typing import NDArray

from emulator.world.budget import Budget, linear
from emulator.world.mobility.track import Track

Row = NDArray[np.float64]  # a value for each node

EDGE = 1 - 1e-9  # a node at exactly the range is in it
_KEPT_VALUES = 1_000_000  # of the rows that are kept while nothing moves
_WALLS_AT_ONCE = 64
_TOUCHING_M2, _LOWEST_ANTENNA_M = 1e-18, 0.01


class Levels:
    def __init__(self, budget: Budget, tracks: list[Track]) -> None:
        self._budget = budget
        self._tracks = tracks
        self._needed = np.array(budget.needed) * EDGE
        size, self._axes = len(tracks), 3 if any(track.raised for track in tracks) else 2
        # Each node's present leg, and the times between which all of those hold.
        self._origins, self._velocities = np.zeros((2, self._axes, size))
        self._starts_s, self._ends_s = np.zeros((2, size))
        self._from_s = self._until_s = 0.0
        self._moving = False
        self._rows: dict[int, Row] = {}
        self._near: dict[int, list[int]] = {}
        walls = [(*min(w.start, w.to), *max(w.start, w.to), w.loss) for w in budget.walls]
        self._walls = [
            np.array(walls[first : first + _WALLS_AT_ONCE]).T[..., None]
            for first in range(0, len(walls), _WALLS_AT_ONCE)
        ]

    def near(self, node: int, time_s: float) -> list[int]:
        """The nodes that can decode one, by address. The caller must not change the list."""
        self._follow(time_s)
        if (near := self._near.get(node)) is None:
            near = (self.row(node, time_s) >= self._needed).nonzero()[0].tolist()
            if not self._moving:
                self._near[node] = near
        return near

    def row(self, sender: int, time_s: float) -> Row:
        """In milliwatts, and 0 at the sender. The caller must not change it."""
        self._follow(time_s)
        if (row := self._rows.get(sender)) is None:
            row = self._work_out(sender, time_s)
            if not self._moving and len(self._rows) * len(row) < _KEPT_VALUES:
                self._rows[sender] = row
        return row

    def is_kept(self, sender: int) -> bool:
        """Whether its last row will be given again, for as long as nothing moves."""
        return sender in self._rows

    def _follow(self, time_s: float) -> None:
        if self._from_s <= time_s < self._until_s:
            return
        for node in np.flatnonzero((time_s < self._starts_s) | (time_s >= self._ends_s)).tolist():
            self._starts_s[node], leg = self._tracks[node].leg(time_s)
            self._ends_s[node] = leg.until_s
            self._origins[:, node] = (leg.x, leg.y, leg.z)[: self._axes]
            self._velocities[:, node] = (leg.vx, leg.vy, leg.vz)[: self._axes]
        self._from_s, self._until_s = float(self._starts_s.max()), float(self._ends_s.min())
        self._moving = bool(self._velocities.any())
        self._rows, self._near = {}, {}

    def _work_out(self, sender: int, time_s: float) -> Row:
        budget, law, places = self._budget, self._budget.law, self._origins
        if self._moving:
            places = self._velocities * (time_s - self._starts_s)
            places += self._origins
        apart = places - places[:, sender, None]
        apart *= apart
        squares = sum(apart[1:], apart[0] + _TOUCHING_M2)
        # The usual exponent is spared `power`, which takes longer than all the rest.
        spread = squares * np.sqrt(squares) if law.exponent == 3 else squares ** (law.exponent / 2)
        row: Row = np.minimum(law.at_1m / spread, law.most)
        if law.antenna_m:
            heights = places[2] if self._axes == 3 else np.zeros(len(row))
            heights = np.maximum(heights + law.antenna_m, _LOWEST_ANTENNA_M)
            row = np.minimum(row, (heights * heights[sender] / squares) ** 2)
        if self._walls:
            row *= linear(-1) ** sum(_crossed_db(some, places, sender) for some in self._walls)
        if budget.max_range_m < math.inf:
            row[squares * EDGE > budget.max_range_m**2] = 0
        row *= budget.sent[sender]
        row[sender] = 0
        return row


def _crossed_db(walls: Row, places: Row, sender: int) -> Row:
    """The loss in the walls between the sender and each node.

    What lies exactly on a line counts as being on one side of it, the same for both directions.
    So a path through the joint of two walls pays for one.
    """
    ax, ay, bx, by, loss_db = walls
    xs, ys = places[:2]
    x, y = xs[sender], ys[sender]
    sides = (bx - ax) * (ys - ay) > (by - ay) * (xs - ax)
    turn = np.where((xs > x) | ((xs == x) & (ys > y)), 1.0, -1.0)
    dx, dy = (xs - x) * turn, (ys - y) * turn
    between_ends = (dx * (ay - y) > dy * (ax - x)) != (dx * (by - y) > dy * (bx - x))
    total: Row = (loss_db * (between_ends & (sides != sides[:, sender, None]))).sum(axis=0)
    return total
