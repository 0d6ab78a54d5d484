"""Running totals of what became of packets."""

from array import array
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from controller.results.ledger import Fate
from emulator.units import NS_PER_S

MAX_REASONS = 64  # protocols name their own, and each becomes a metric's label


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

    def delay_percentiles_s(self) -> tuple[float | None, float | None]:
        """The median and the 99th. They are kept, since a script may ask at every step."""
        if self._percentiles[0] != len(self.delays_ns):
            found = np.percentile(self.delays_ns, (50, 99), method="inverted_cdf") / NS_PER_S
            self._percentiles = len(self.delays_ns), float(found[0]), float(found[1])
        return self._percentiles[1:]
