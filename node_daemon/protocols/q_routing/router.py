"""What the family shares: the Q-table, forwarding by it, failed links and sleep."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any, Generic, NamedTuple, TypeVar

from node_daemon.api import Fraction, Frame, Packet, Parameters, Route, param
from node_daemon.protocols.parts.forwarding import branches
from node_daemon.protocols.parts.table_time import TableTime
from node_daemon.protocols.parts.waiting import Waiting
from node_daemon.protocols.q_routing.links import MOST_RESTS, Link

WAITING_PACKETS, WAITING_S = 50, 60.0

LinkValues = Mapping[int | None, Mapping[int, float]]


@dataclass(slots=True)
class Entry:
    """The way to one destination through one neighbour."""

    q: float
    confidence: float
    updated_at: float


class Trip(NamedTuple):
    """What travels with a packet."""

    tried: tuple[int, ...] = ()  # a neighbour for each time that this node failed to hand it on
    path: tuple[int, ...] = ()
    confidence: float = 0.0  # the source's

    def failed_twice(self) -> list[int]:
        """A way round is dearer than a second try, if the first only met a collision."""
        return [hop for hop in self.tried if self.tried.count(hop) > 1]


E = TypeVar("E", bound=Entry)


class QRouter(TableTime, Generic[E]):
    class Params(Parameters):
        learning_rate: Fraction = param(0.8, "alpha", above=0)
        max_hops: int = param(64, "the longest path", at_least=1)

    params: Params

    def on_start(self) -> None:
        self.table: dict[int, dict[int, E]] = {}  # by destination, then neighbour
        self.links: dict[int, Link] = {}
        self.waiting = Waiting(self, WAITING_S, WAITING_PACKETS)
        self.explorations = 0
        self.woke_at = 0.0

    def on_wake(self) -> None:
        super().on_wake()
        self.woke_at = self.now

    # The table

    def hear(self, neighbour: int) -> Link:
        link = self.links.get(neighbour)
        if link is None:
            link = self.links[neighbour] = Link(0.0)
        link.heard_at = self.table_time()
        return link

    def forget(self, dst: int, neighbour: int) -> None:
        row = self.table.get(dst)
        if row and row.pop(neighbour, None) and not row:
            del self.table[dst]

    def lose_link(self, neighbour: int) -> None:
        del self.links[neighbour]
        for dst in list(self.table):
            self.forget(dst, neighbour)

    def lose_silent_links(self, since: float) -> None:
        for neighbour in [n for n, link in self.links.items() if link.heard_at < since]:
            self.lose_link(neighbour)

    def rank(self, neighbour: int, entry: E) -> tuple[Any, ...]:
        """The policy takes the least."""
        return self.links[neighbour].resting_until > self.now, entry.q

    def best(self, dst: int, but: Collection[int] = ()) -> int | None:
        row = self.table.get(dst, {})
        ranked = [(self.rank(hop, entry), hop) for hop, entry in row.items() if hop not in but]
        return min(ranked)[1] if ranked else None

    # Forwarding

    def on_packet(self, packet: Packet) -> None:
        self.forward(packet, Trip())

    def forward(self, packet: Packet, trip: Trip) -> None:
        """A multicast packet stays one copy for as long as its destinations share a next hop."""
        hops: dict[int, int] = {}
        for dst in packet.dsts:
            if dst == self.address:
                self.deliver(packet)
            elif packet.hops >= self.params.max_hops:
                self.drop(packet.only([dst]), "ttl")
            elif self.is_asleep() or dst not in self.table:
                self.wait(packet.only([dst]))
            elif (hop := self.next_hop(packet, dst, trip)) is None:
                # A failed packet that is let go keeps the MAC's reason.
                if not trip.tried:
                    self.drop(packet.only([dst]), "dead_end")
            else:
                hops[dst] = hop
        for hop, copy in branches(packet, hops):
            self.send_data(hop, copy, trip)

    def next_hop(self, packet: Packet, dst: int, trip: Trip) -> int | None:
        return self.best(dst, trip.failed_twice())

    def send_data(self, hop: int, packet: Packet, trip: Trip) -> None:
        raise NotImplementedError

    def wait(self, packet: Packet) -> None:
        self.waiting.add(packet)

    def release_waiting(self) -> None:
        for dst in self.waiting.destinations():
            if dst in self.table:
                for packet in self.waiting.take(dst):
                    self.forward(packet, Trip())

    def on_sent(self, frame: Frame) -> None:
        if link := self.links.get(frame.to):
            link.works()

    def note_failure(self, neighbour: int) -> None:
        if link := self.links.get(neighbour):
            link.fails(self.now)
            if link.rests > MOST_RESTS:
                self.lose_link(neighbour)

    # Showing

    def confidence_in(self, entry: E) -> float | None:
        return None

    def policy(self) -> dict[int, tuple[int, E]]:
        hops = {dst: self.best(dst) for dst in self.table}
        return {dst: (hop, self.table[dst][hop]) for dst, hop in hops.items() if hop is not None}

    def show_routes(self) -> Mapping[int, Route]:
        return {dst: Route(hop, entry.q) for dst, (hop, entry) in self.policy().items()}

    def show_gauges(self) -> Mapping[str, float]:
        entries = [entry for _, entry in self.policy().values()]
        gauges: dict[str, float] = {
            "routes": len(entries),
            "explorations": self.explorations,
            "waiting_packets": len(self.waiting),
        }
        if entries:
            gauges["q_mean"] = fmean(entry.q for entry in entries)
        if confidences := [c for c in map(self.confidence_in, entries) if c is not None]:
            gauges["confidence_mean"] = fmean(confidences)
        return gauges

    def show_links(self) -> Mapping[str, LinkValues]:
        shown: dict[str, dict[int | None, dict[int, float]]] = {}
        for dst, row in self.table.items():
            for hop, entry in row.items():
                for name, value in (("q", entry.q), ("confidence", self.confidence_in(entry))):
                    if value is not None:
                        shown.setdefault(name, {}).setdefault(dst, {})[hop] = value
        return shown
