"""Scenario time by the wall clock, and how far behind it things happen."""

import math
import time
from collections import Counter
from typing import NamedTuple

from emulator.units import NEVER

_STEPS_PER_DOUBLING = 32  # so a percentile is at most 2.2% too high


class Pace(NamedTuple):
    """At `wall_ns` it was `time_ns`, and it has gone at `speed` since. Speed 0 is a pause."""

    wall_ns: int
    time_ns: int
    speed: float

    def now_ns(self) -> int:
        return self.time_ns + max(0, int((time.monotonic_ns() - self.wall_ns) * self.speed))

    def wall_at(self, time_ns: int) -> int:
        if not self.speed or time_ns >= NEVER:
            return NEVER
        return min(NEVER, self.wall_ns + math.ceil((time_ns - self.time_ns) / self.speed))


class Lags:
    """A histogram of lateness, in scenario time."""

    def __init__(self) -> None:
        self.counts: Counter[int] = Counter()

    def add(self, lag_ns: int) -> None:
        self.counts[math.ceil(math.log2(lag_ns) * _STEPS_PER_DOUBLING) if lag_ns > 1 else 0] += 1

    def take(self) -> dict[int, int]:
        counts, self.counts = self.counts, Counter()
        return dict(counts)

    def percentile_ns(self, share: float) -> float:
        remaining = math.ceil(self.counts.total() * share)
        for step in sorted(self.counts):
            remaining -= self.counts[step]
            if remaining <= 0:
                return float(2 ** (step / _STEPS_PER_DOUBLING)) if step else 0.0
        return 0.0
