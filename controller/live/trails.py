"""The hops that each flow's packets have lately made, from the frames that carried them."""

import math
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, field

from controller.ledger import Ledger
from emulator.medium import Medium
from emulator.station import Frame
from emulator.units import NS_PER_S
from emulator.wire import BROADCAST

_LATELY_S = 1.0
_LATELY_PACKETS = 2.5  # so that a slow flow's path lasts until its next packet
_RECEPTIONS_KEPT = 200_000
_LEAST_PACKETS_KEPT = 64


@dataclass(slots=True)
class _Hop:
    used_ns: int
    level: float = 0.0  # packets, each fading with age
    on_path_ns: float = -math.inf


@dataclass(slots=True)
class _Spread:
    """A packet that has been broadcast."""

    flow: int
    heard_from: dict[int, int | None] = field(default_factory=dict)  # each node's first copy


class Trails:
    """A unicast that arrives is a hop on its flow's path.

    A broadcast reaches many who do nothing with it. So it is a hop only to a node that passes it
    on or is a destination, and on the path only if it leads to a destination's first copy.
    """

    def __init__(self, medium: Medium, ledger: Ledger) -> None:
        self._medium = medium
        self._ledger = ledger
        self._hops: dict[tuple[int, int, int], _Hop] = {}  # by flow, sender and receiver
        self._spreads: OrderedDict[int, _Spread] = OrderedDict()  # by packet
        self._most_spreads = max(_LEAST_PACKETS_KEPT, _RECEPTIONS_KEPT // len(medium.stations))

    def start(self) -> None:
        if self._tap not in self._medium.air.taps:
            self._medium.air.taps.append(self._tap)

    def stop(self) -> None:
        self._medium.air.taps.remove(self._tap)
        self._hops.clear()
        self._spreads.clear()

    def recent(self, time_ns: int) -> Iterator[tuple[int, int, int, float, int]]:
        """Flow, sender, receiver, packets a second, and 1 if on the path. Forgets older hops."""
        for key in list(self._hops):
            hop, lately_ns = self._hops[key], self._lately_ns(key[0])
            if time_ns - hop.used_ns > lately_ns:
                del self._hops[key]
            else:
                rate = round(hop.level * NS_PER_S / lately_ns, 2)
                yield *key, rate, int(time_ns - hop.on_path_ns <= lately_ns)

    def _lately_ns(self, flow: int) -> float:
        rate = self._medium.script.flows[flow].settings.rate
        return max(_LATELY_S, _LATELY_PACKETS / rate) * NS_PER_S

    def _tap(self, frame: Frame, receivers: list[int]) -> None:
        if not frame.copy:
            return
        (packet, dsts), sender = frame.copy, frame.sender
        spread = self._spreads.get(packet)
        flow = spread.flow if spread else self._ledger.flow_of(packet)
        if flow is None:
            return
        if frame.to != BROADCAST:
            if frame.to in receivers:
                self._use(flow, sender, frame.to).on_path_ns = self._medium.agenda.now_ns
                if spread:
                    self._trace_back(spread, sender)
            return
        if not spread:
            spread = self._spreads[packet] = _Spread(flow)
            if len(self._spreads) > self._most_spreads:
                self._spreads.popitem(last=False)
        heard_from = spread.heard_from
        if (before := heard_from.setdefault(sender, None)) is not None and sender not in dsts:
            self._use(flow, before, sender)
        for node in receivers:
            if node not in heard_from:
                heard_from[node] = sender
                if node in dsts:
                    self._use(flow, sender, node)
                    self._trace_back(spread, node)

    def _use(self, flow: int, sender: int, receiver: int) -> _Hop:
        now_ns = self._medium.agenda.now_ns
        hop = self._hop(flow, sender, receiver)
        hop.level = hop.level * math.exp((hop.used_ns - now_ns) / self._lately_ns(flow)) + 1
        hop.used_ns = now_ns
        return hop

    def _hop(self, *key: *tuple[int, int, int]) -> _Hop:
        return self._hops.get(key) or self._hops.setdefault(key, _Hop(self._medium.agenda.now_ns))

    def _trace_back(self, spread: _Spread, node: int) -> None:
        while (before := spread.heard_from.get(node)) is not None:
            hop = self._hop(spread.flow, before, node)
            hop.on_path_ns = hop.used_ns = self._medium.agenda.now_ns
            node = before
