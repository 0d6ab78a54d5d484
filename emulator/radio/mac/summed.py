"""Signals that add up. A receiver follows the first that it senses, and the rest are its noise."""

import math
from heapq import heappop, heappush
from itertools import count

import numpy as np

from emulator.radio.air import Air
from emulator.radio.mac.carrier import Carrier, Signal
from emulator.radio.propagation import Coverage
from emulator.streams import NodeStreams
from emulator.units import NS_PER_S
from emulator.world.budget import linear
from emulator.world.levels import EDGE, Row

TOGETHER_NS = 4_000  # of signals that begin this close in time, the stronger is followed


def oqpsk_bit_error(sinr: float) -> float:
    """IEEE 802.15.4-2006, E.4.1.8. The ratio is not in decibels."""
    terms = ((-1) ** k * math.comb(16, k) * math.exp(20 * sinr * (1 / k - 1)) for k in range(2, 17))
    return math.fsum(terms) / 30


class Summed(Carrier):
    """Arrays have a value for each node, so a signal costs the same however many are on the air."""

    def __init__(self, air: Air, error_curve: bool = False) -> None:
        super().__init__(air)
        budget, size = air.network.budget, len(air.stations)
        self._noise = budget.noise
        self._noticed = np.array(budget.noticed) * EDGE
        self._capture = None if air.radio.capture is None else linear(air.radio.capture) * EDGE
        # By their ends, each with the nodes that have followed it.
        self._on_air: list[tuple[int, int, Signal, list[int]]] = []
        self._order = count()
        self._total: Row = np.zeros(size)
        self._busy_row = np.zeros(size, dtype=np.int64)  # until when
        self._following: list[Signal | None] = [None] * size
        # Since each node began to follow its signal:
        self._wanted: Row = np.zeros(size)  # that signal's level
        self._peak: Row = np.zeros(size)  # the most that the total has been
        self._risk: Row = np.zeros(size)  # minus the log of the chance that all bits are right
        self._risk_ns = 0
        # The same memory, as it is quickest to use one node at a time.
        self._busy_ns, self._peak_at = self._busy_row.data, self._peak.data
        self._curve = _risk_per_ns(air.radio.bandwidth) if error_curve else None
        self._streams = NodeStreams(air.seed, "bit errors")

    def busy_until_ns(self, node: int) -> int:
        return self._busy_ns[node]

    def emit(self, sender: int, duration_ns: int, coverage: Coverage) -> Signal:
        agenda, stations = self._air.agenda, self._air.stations
        now_ns, following, busy_ns = agenda.now_ns, self._following, self._busy_ns
        end_ns = now_ns + duration_ns
        signal = Signal(sender, now_ns, end_ns, *coverage)
        self.conclude(now_ns)
        if self._curve:
            self._add_risk(now_ns, self._curve)
        if other := following[sender]:
            other.spoiled.add(sender)
        if not (other and self._capture and other.end_ns > end_ns):
            following[sender] = signal
        busy_ns[sender] = max(busy_ns[sender], end_ns)
        followers, levels, peak_at = [], signal.levels, self._peak_at
        for node in signal.sensed:
            if busy_ns[node] < end_ns:
                busy_ns[node] = end_ns
            other = following[node]
            if self._takes_over(signal, other, node) if other else stations[node].on:
                following[node], peak_at[node] = signal, 0
                followers.append(node)
        self._total += levels
        if self._curve:
            fresh = np.array(followers, dtype=int)
            self._wanted[fresh], self._risk[fresh] = levels[fresh], 0
        np.maximum(self._peak, self._total, out=self._peak)
        heappush(self._on_air, (end_ns, next(self._order), signal, followers))
        agenda.at(end_ns, self._ended)
        self._find_crowded()
        return signal

    def _takes_over(self, signal: Signal, other: Signal, node: int) -> bool:
        """A signal comes to a node that is following another, or is sending."""
        level, old = signal.levels.item(node), other.levels.item(node)
        together = signal.start_ns - other.start_ns < TOGETHER_NS
        if together and 0 < old < level and node not in other.spoiled:
            other.spoiled.add(node)
            return True
        signal.spoiled.add(node)
        if self._capture and old < self._capture * level and signal.end_ns > other.end_ns:
            other.spoiled.add(node)  # a collision holds the receiver to its end, as in ns-2
            return True
        return False

    def _ended(self) -> None:
        self.conclude(self._air.agenda.now_ns)
        self._find_crowded()

    def _find_crowded(self) -> None:
        """Those for whom faint signals add up, and who sense none that would keep them busy.

        They stay so at least until the next signal ends, when this looks again.
        """
        if len(self._on_air) < 2:
            return
        until_ns = self._on_air[0][0]
        crowded = ((self._total >= self._noticed) & (self._busy_row < until_ns)).nonzero()[0]
        if len(crowded):
            self._busy_row[crowded] = until_ns
            self.on_crowded(crowded.tolist(), until_ns)

    def conclude(self, until_ns: int) -> None:
        on_air, following = self._on_air, self._following
        while on_air and on_air[0][0] <= until_ns:
            end_ns, _, signal, followers = heappop(on_air)
            if self._curve:
                self._add_risk(end_ns, self._curve)
            for node in (signal.sender, *followers):
                if following[node] is signal:
                    following[node] = None
            self._judge(signal)
            if on_air:
                self._total -= signal.levels
            else:
                self._total.fill(0)  # so that roundings never add up

    def _judge(self, signal: Signal) -> None:
        draw = self._streams[signal.sender].random if self._curve else None
        for node in [node for node in signal.heard if node not in signal.spoiled]:
            level = signal.levels.item(node)
            others = self._peak_at[node] - level
            if self._capture and level < self._capture * (others + self._noise):
                signal.spoiled.add(node)
            elif draw and draw() >= math.exp(-self._risk.item(node)):
                if others > self._noise:
                    signal.spoiled.add(node)
                else:
                    signal.garbled += (node,)

    def _add_risk(self, until_ns: int, curve: tuple[Row, Row]) -> None:
        """Account for the bits since the total last changed."""
        if until_ns > self._risk_ns:
            ratios = self._wanted / (np.abs(self._total - self._wanted) + self._noise)
            self._risk += np.interp(ratios, *curve) * (until_ns - self._risk_ns)
            self._risk_ns = until_ns


def _risk_per_ns(bandwidth_bps: float) -> tuple[Row, Row]:
    """The error curve as a table, up to where no frame is ever lost."""
    ratios = np.linspace(0, 4, 801)
    errors = np.array([*map(oqpsk_bit_error, ratios[:-1].tolist()), 0])
    return ratios, -np.log1p(-errors) * bandwidth_bps / NS_PER_S
