"""Running totals of what became of packets."""

from array import array
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from controller.results.ledger import Fate
from emulator.units import NS_PER_S

MAX_REASONS = 64  # protocols name their own, and each becomes a metric's label
DELAY_BOUNDS_S = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)

_MOST_SORTED = 5000


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


@dataclass(slots=True)
class Totals:
    sent: int = 0
    delivered: int = 0
    dropped: int = 0
    payload_bits: int = 0
    delay_ns: int = 0
    hops: int = 0
    round_trip_ns: int = 0  # of replies, each from when its request was made

    @property
    def delay_mean_s(self) -> float | None:
        return self.delay_ns / self.delivered / NS_PER_S if self.delivered else None

    def goodput_bps(self, span_ns: int) -> float:
        return self.payload_bits * NS_PER_S / span_ns if span_ns > 0 else 0.0


class Tally:
    def __init__(self, since_ns: int = 0) -> None:
        self.since_ns = since_ns  # packets made before this are left out
        self.total = Totals()
        self.flows: dict[int, Totals] = defaultdict(Totals)
        self.drops: Counter[str] = Counter()
        self.in_flight = 0
        self.delays_ns = array("q")
        self._by_bound = [0] * (len(DELAY_BOUNDS_S) + 1)
        self._percentiles: tuple[int, float | None, float | None] = 0, None, None

    def count_sent(self, flow: int, destinations: int, time_ns: int) -> None:
        if time_ns >= self.since_ns:
            self.total.sent += destinations
            self.flows[flow].sent += destinations

    def count_fate(self, fate: Fate) -> None:
        if fate.sent_ns < self.since_ns:
            return
        if fate.outcome == "in_flight":
            self.in_flight += 1
        elif fate.reason:
            known = fate.reason in self.drops or len(self.drops) < MAX_REASONS
            self.drops[fate.reason if known else "other"] += 1
            self.total.dropped += 1
            self.flows[fate.flow].dropped += 1
        else:
            self.delays_ns.append(fate.ended_ns - fate.sent_ns)
            for totals in (self.total, self.flows[fate.flow]):
                totals.delivered += 1
                totals.payload_bits += fate.size * 8
                totals.delay_ns += fate.ended_ns - fate.sent_ns
                totals.hops += fate.hops or 0
                if fate.asked_ns is not None:
                    totals.round_trip_ns += fate.ended_ns - fate.asked_ns

    def delays_by_bound(self) -> list[int]:
        """How many were within each bound and not the one before, and then the rest."""
        for delay_ns in self.delays_ns[sum(self._by_bound) :]:
            self._by_bound[bisect_left(DELAY_BOUNDS_S, delay_ns / NS_PER_S)] += 1
        return self._by_bound

    def delay_percentiles_s(self) -> tuple[float | None, float | None]:
        """The median and the 99th. They are kept, since a script may ask at every step."""
        if self._percentiles[0] != len(self.delays_ns):
            count = len(self.delays_ns)
            median_ns, p99_ns = _ranked(self.delays_ns, -(-count // 2), -(-99 * count // 100))
            self._percentiles = count, median_ns / NS_PER_S, p99_ns / NS_PER_S
        return self._percentiles[1:]


def _ranked(values: Sequence[int], *ranks: int) -> list[int]:
    """The least has the rank 1."""
    places = [rank - 1 for rank in ranks]
    if len(values) <= _MOST_SORTED:
        ordered = sorted(values)
        return [ordered[place] for place in places]
    import numpy as np  # whose import is a tenth of a short run

    return [int(value) for value in np.partition(values, places)[places]]
