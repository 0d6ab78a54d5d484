"""What protocols measure themselves, with `count` and `record`."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate

from controller.results.observer import Keys, Observed, Observer
from controller.results.shapes import RecordSummary
from emulator import wire

MAX_NAMES = 64  # of counts, and again of records
MAX_BINS = 4096


class Distribution:
    """Exact up to MAX_BINS different values. Beyond that, its percentiles lose their last bits."""

    def __init__(self) -> None:
        self.n, self.total, self._least, self._most = 0, 0.0, math.inf, -math.inf
        self._bins: Counter[float] = Counter()
        self._bits: int | None = None
        self._known: RecordSummary | None = None

    def add(self, value: float) -> None:
        self.n, self.total, self._known = self.n + 1, self.total + value, None
        self._least, self._most = min(self._least, value), max(self._most, value)
        self._bins[self._bin(value)] += 1
        while len(self._bins) > MAX_BINS:
            self._bits = (self._bits or 32) - 1
            finer, self._bins = self._bins, Counter()
            for edge, count in finer.items():
                self._bins[self._bin(edge)] += count

    def _bin(self, value: float) -> float:
        if self._bits is None:
            return value
        mantissa, exponent = math.frexp(value)
        return math.ldexp(math.trunc(math.ldexp(mantissa, self._bits)), exponent - self._bits)

    def summary(self) -> RecordSummary:
        if not self._known:
            edges = sorted(self._bins)
            ranks = list(accumulate(self._bins[edge] for edge in edges))
            p50, p99 = (
                min(max(edges[bisect_left(ranks, percent * self.n / 100)], self._least), self._most)
                for percent in (50, 99)
            )
            self._known = RecordSummary(
                n=self.n,
                mean=self.total / self.n,
                min=self._least,
                p50=p50,
                p99=p99,
                max=self._most,
            )
        return self._known.copy()


class OwnMeasures(Observer):
    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self._counts: dict[str, float] = {}
        self._records: dict[str, Distribution] = {}
        self._refused, self._first_refused = 0, ""
        run.medium.note_takers |= {wire.COUNT: self._count, wire.RECORD: self._record}

    def _count(self, time_ns: int, node: int, name: str, n: float) -> None:
        if self._admits(time_ns, name, self._counts):
            self._counts[name] = self._counts.get(name, 0.0) + n

    def _record(self, time_ns: int, node: int, name: str, value: float) -> None:
        if self._admits(time_ns, name, self._records):
            if name not in self._records:
                self._records[name] = Distribution()
            self._records[name].add(value)

    def _admits(self, time_ns: int, name: str, known: Mapping[str, object]) -> bool:
        if time_ns < self.run.tally.since_ns:
            return False
        if name in known or len(known) < MAX_NAMES:
            return True
        self._refused, self._first_refused = self._refused + 1, self._first_refused or name
        return False

    def summarise_later(self) -> Keys:
        counts = sorted(self._counts.items())
        return {
            "counts": {name: int(n) if n.is_integer() else n for name, n in counts},
            "records": {name: self._records[name].summary() for name in sorted(self._records)},
        }

    def warnings(self) -> Iterator[str]:
        if self._refused:
            yield (
                f"a run has at most {MAX_NAMES} names for counts, and as many for records, so "
                f"{self._refused:,} calls were left out; the first was for '{self._first_refused}'"
            )
