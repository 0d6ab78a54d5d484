"""The hops that each flow's packets have lately made, from the frames that carried them."""

import math
from collections import OrderedDict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field

from controller.results.ledger import Fate, Ledger
from emulator import wire
from emulator.medium.medium import Medium
from emulator.radio.station import Frame
from emulator.units import NS_PER_S

_LATELY_S = 1.0
_LATELY_PACKETS = 2.5  # so that a slow flow's path lasts until its next packet
_BROADCASTS_KEPT = 50_000
_LEAST_PACKETS_KEPT = 64


@dataclass(slots=True, eq=False)
class _Hop:
    used_ns: int
    level: float = 0.0  # packets, each fading with age
    on_path_ns: float = -math.inf


@dataclass(slots=True)
class _Broadcast:
    sender: int
    dsts: tuple[int, ...]
    receivers: tuple[int, ...]
    before: "_Broadcast | None"  # by which the sender got this copy


@dataclass(slots=True)
class _Spread:
    """A packet that has been broadcast."""

    flow: int
    by_hops: dict[int, list[_Broadcast]] = field(default_factory=dict)
    served: set[int] = field(default_factory=set)

    def brought(self, node: int, hops: int, dsts: Collection[int]) -> _Broadcast | None:
        """The broadcast that gave a node its copy. It may have overheard others first."""
        for each in self.by_hops.get(hops - 1, ()):
            if node in each.receivers and all(dst in each.dsts for dst in dsts):
                return each
        return None


class Trails:
    """A unicast that arrives is a hop on its flow's path.

    A broadcast reaches many who do nothing with it. So it is a hop only to a node that passes that
    copy on or delivers it, and on the path only if it leads to a delivery. Of a multicast flow's
    broadcasts, only each sink's latest way is on the path, so that one tree shows and not a mesh.
    """

    def __init__(
        self, medium: Medium, ledger: Ledger, fate_listeners: list[Callable[[Fate], None]]
    ) -> None:
        self._medium = medium
        self._ledger = ledger
        self._fate_listeners = fate_listeners
        self._hops: dict[tuple[int, int, int], _Hop] = {}  # by flow, sender and receiver
        self._branches: dict[tuple[int, int], tuple[int, list[_Hop]]] = {}  # by flow and sink
        self._spreads: OrderedDict[int, _Spread] = OrderedDict()  # by packet
        self._most_spreads = max(_LEAST_PACKETS_KEPT, _BROADCASTS_KEPT // len(medium.stations))

    def start(self) -> None:
        if self._tap not in self._medium.air.taps:
            self._medium.air.taps.append(self._tap)
            self._fate_listeners.append(self._on_fate)

    def stop(self) -> None:
        self._medium.air.taps.remove(self._tap)
        self._fate_listeners.remove(self._on_fate)
        self._hops.clear()
        self._branches.clear()
        self._spreads.clear()

    def recent(self, time_ns: int) -> Iterator[tuple[int, int, int, float, int]]:
        """Flow, sender, receiver, packets a second, and 1 if on the path. Forgets older hops."""
        in_trees = {
            hop
            for (flow, _), (delivered_ns, hops) in self._branches.items()
            if time_ns - delivered_ns <= self._lately_ns(flow)
            for hop in hops
        }
        for key in list(self._hops):
            hop, lately_ns = self._hops[key], self._lately_ns(key[0])
            if time_ns - hop.used_ns > lately_ns:
                del self._hops[key]
            else:
                rate = round(hop.level * NS_PER_S / lately_ns, 2)
                yield *key, rate, int(hop in in_trees or time_ns - hop.on_path_ns <= lately_ns)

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
        now_ns = self._medium.agenda.now_ns
        if frame.to != wire.BROADCAST:
            if frame.to in receivers:
                self._use(flow, sender, frame.to).on_path_ns = now_ns
                before = spread.brought(sender, _hops_of(frame), dsts) if spread else None
                for hop in self._trace_back(flow, before, sender):
                    hop.on_path_ns = now_ns
            return
        if not spread:
            spread = self._spreads[packet] = _Spread(flow)
            if len(self._spreads) > self._most_spreads:
                self._spreads.popitem(last=False)
        hops = _hops_of(frame)
        before = spread.brought(sender, hops, dsts)
        if before and sender not in spread.served:
            self._use(flow, before.sender, sender)
        sent = _Broadcast(sender, dsts, tuple(receivers), before)
        spread.by_hops.setdefault(hops, []).append(sent)

    def _on_fate(self, fate: Fate) -> None:
        spread, now_ns = self._spreads.get(fate.packet), self._medium.agenda.now_ns
        if not spread or not fate.hops or fate.reason:
            return
        if last := spread.brought(fate.dst, fate.hops, [fate.dst]):
            spread.served.add(fate.dst)
            self._use(fate.flow, last.sender, fate.dst)
            hops = self._trace_back(fate.flow, last, fate.dst)
            if self._medium.script.flows[fate.flow].dsts[1:]:
                self._branches[fate.flow, fate.dst] = now_ns, hops
            else:
                for hop in hops:
                    hop.on_path_ns = now_ns

    def _use(self, flow: int, sender: int, receiver: int) -> _Hop:
        now_ns = self._medium.agenda.now_ns
        hop = self._hop(flow, sender, receiver)
        hop.level = hop.level * math.exp((hop.used_ns - now_ns) / self._lately_ns(flow)) + 1
        hop.used_ns = now_ns
        return hop

    def _hop(self, *key: *tuple[int, int, int]) -> _Hop:
        return self._hops.get(key) or self._hops.setdefault(key, _Hop(self._medium.agenda.now_ns))

    def _trace_back(self, flow: int, last: _Broadcast | None, node: int) -> list[_Hop]:
        hops = []
        while last:
            hops.append(self._hop(flow, last.sender, node))
            hops[-1].used_ns = self._medium.agenda.now_ns
            node, last = last.sender, last.before
        return hops


def _hops_of(frame: Frame) -> int:
    """The links that a data frame's copy had crossed before it."""
    return int(wire.unpack(frame.body)[-2])
