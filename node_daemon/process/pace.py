"""Scenario time by the wall clock, and how far behind it things happen."""

import math
import time
from collections import Counter
from typing import NamedTuple

from emulator.units import NEVER

_STEPS_PER_DOUBLING = 32  # so a percentile is at most 2.2% too high
_MOST_FRESH = 128


class Pace(NamedTuple):
    """At `wall_ns` it was `time_ns`, and it has gone at `speed` since. Speed 0 is a pause."""

    wall_ns: int
    time_ns: int
    speed: float

    def now_ns(self) -> int:
        wall_ns, time_ns, speed = self
        passed_ns = time.monotonic_ns() - wall_ns
        if passed_ns < 0:
            return time_ns
        return time_ns + (passed_ns if speed == 1.0 else int(passed_ns * speed))

    def wall_at(self, time_ns: int) -> int:
        if not self.speed or time_ns >= NEVER:
            return NEVER
        return min(NEVER, self.wall_ns + math.ceil((time_ns - self.time_ns) / self.speed))


class Lags:
    """A histogram of lateness, in scenario time."""

    def __init__(self) -> None:
        self.counts: Counter[int] = Counter()
        self._fresh: list[int] = []  # counting many at once is much cheaper than one at each wake

    def add(self, lag_ns: int) -> None:
        self._fresh.append(lag_ns)
        if len(self._fresh) > _MOST_FRESH:
            self._count()

    def _count(self) -> None:
        fresh, self._fresh = self._fresh, []
        steps = [math.ceil(math.log2(ns) * _STEPS_PER_DOUBLING) if ns > 1 else 0 for ns in fresh]
        self.counts.update(steps)

    def take(self) -> dict[int, int]:
        self._count()
        counts, self.counts = self.counts, Counter()
        return dict(counts)

    def percentile_ns(self, share: float) -> float:
        self._count()
        remaining = math.ceil(self.counts.total() * share)
        for step in sorted(self.counts):
            remaining -= self.counts[step]
            if remaining <= 0:
                return float(2 ** (step / _STEPS_PER_DOUBLING)) if step else 0.0
        return 0.0
