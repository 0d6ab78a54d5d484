"""Sink announcements, from which every protocol of this family fills its tables (6.1, 7.3)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from node_daemon.api import Flow, Frame, Packet, Parameters, Protocol, Seconds, Timer, param
from node_daemon.protocols.parts.waiting import Waiting

ANNOUNCEMENT, DATA = range(2)

LIFETIME = 3.5  # announcement intervals, after which what was heard is out of date
_STAMPS_PER_S = 10
_MOST_WAITING = 64

Sinks = tuple[int, ...]  # in ascending order


@dataclass(slots=True)
class Sink:
    stamp: int = -1  # the newest reading of its clock, which stands for a sequence number
    news_s: float = 0.0  # when that arrived, by this node's clock
    unanswered: int = 0  # packets sent toward it since
    round: int = -1  # the stamp of its newest announcement
    hops: int = 0  # the fewest by which that came
    gone: bool = False


class SinkDriven(Protocol):
    """Sinks flood announcements, and data is sent only toward those that are known to live."""

    class Params(Parameters):
        announce_interval: Seconds = param(10.0, "between a sink's announcements", above=0)
        jitter: Seconds = param(
            0.05, "the longest wait of nodes that would otherwise send together", at_least=0
        )
        sink_lifetime: float = param(
            LIFETIME, "announcement intervals without news, after which a sink is dead", above=0
        )
        max_hops: int = param(32, "the TTL: a copy that has come this far is dropped", at_least=1)

    params: Params

    def on_start(self) -> None:
        self.sinks: dict[int, Sink] = {}
        self.flows: dict[int, Flow] = {}  # of which this node is a sink
        self.waiting = Waiting(self, self.params.announce_interval, _MOST_WAITING)
        self._announcer: Timer | None = None
        self._overdue = False

    # What each protocol adds

    def describe(self, sink: int) -> Any:
        """What this node's copy of a sink's announcement tells its neighbours."""

    def learn(self, sink: int, neighbour: int, hops: int, about: Any, first: bool) -> None:
        """Take in a neighbour's copy of an announcement. `first` marks a new round."""
        raise NotImplementedError

    def forget_sink(self, sink: int) -> None:
        raise NotImplementedError

    def on_data(self, frame: Frame) -> None:
        raise NotImplementedError

    def route(self, packet: Packet) -> None:
        """Send on a packet that starts here, for those of its sinks that `admit` leaves."""
        raise NotImplementedError

    # Announcements

    def on_sink_start(self, flow: Flow) -> None:
        """An announcement is for every source, so a further flow needs none of its own."""
        if not self.flows:
            self.announce_soon()
        self.flows[flow.id] = flow

    def on_sink_stop(self, flow: Flow) -> None:
        self.flows.pop(flow.id, None)

    def on_wake(self) -> None:
        if self._overdue:
            self.announce_soon()

    def announce_soon(self) -> None:
        self._plan_announcement(self.rng.uniform(0, self.params.jitter))

    def _plan_announcement(self, delay_s: float) -> None:
        if self._announcer:
            self._announcer.cancel()
        self._announcer = self.after(delay_s, self._announce)

    def _announce(self) -> None:
        self._overdue = self.is_asleep()
        if self._overdue or not self.flows:
            return
        if (delay_s := self.announcement_delay_s()) <= 0:
            me = self.address
            self.broadcast([ANNOUNCEMENT, me, self.own_stamp(), 0, self.describe(me)])
            delay_s = self.params.announce_interval * self.rng.uniform(0.95, 1.05)
        if self.announces_again():
            self._plan_announcement(delay_s)

    def announces_again(self) -> bool:
        return True

    def announcement_delay_s(self) -> float:
        """How much longer an announcement that is due can be put off."""
        return 0.0

    def own_stamp(self) -> int:
        return int(self.now * _STAMPS_PER_S)

    def on_receive(self, frame: Frame) -> None:
        if frame.message is None or frame.message[0] == DATA:
            self.on_data(frame)
            return
        _, address, stamp, hops, about = frame.message
        if address != self.address and stamp >= self.note_stamp(address, stamp).round:
            self.on_announcement(frame.sender, address, stamp, hops + 1, about)

    def on_announcement(self, sender: int, sink: int, stamp: int, hops: int, about: Any) -> None:
        self.learn(sink, sender, hops, about, self.join_round(sink, stamp, hops))

    def join_round(self, address: int, stamp: int, hops: int) -> bool:
        """Count a copy of an announcement. If it is the first, say so, and plan to pass it on."""
        sink = self.sinks[address]
        first = stamp > sink.round
        sink.round, sink.hops = stamp, hops if first else min(sink.hops, hops)
        if first:
            # Never at once, so that a copy that came by a shorter way has time to arrive.
            self.after(self.params.jitter * self.rng.uniform(0.5, 1), self._relay, address, stamp)
        return first

    def _relay(self, address: int, stamp: int) -> None:
        sink = self.sinks[address]
        if sink.round == stamp and not sink.gone:
            self.broadcast([ANNOUNCEMENT, address, stamp, sink.hops, self.describe(address)])
            for packet in self.waiting.take(address):
                self.after(self.params.jitter * self.rng.uniform(1, 2), self.route, packet)

    # Sink freshness (6.6)

    def note_stamp(self, address: int, stamp: int) -> Sink:
        sink = self.sinks.get(address) or self.sinks.setdefault(address, Sink())
        if stamp > sink.stamp:
            sink.stamp, sink.news_s, sink.unanswered, sink.gone = stamp, self.now, 0, False
        return sink

    def is_stale(self, sink: Sink) -> bool:
        return self.now - sink.news_s > self.params.sink_lifetime * self.params.announce_interval

    # Data

    def on_packet(self, packet: Packet) -> None:
        known = [dst for dst in packet.dsts if dst in self.sinks]
        for dst in packet.dsts:
            if dst not in known:
                self.waiting.add(packet.only([dst]))
        if known:
            self.route(packet.only(known))

    def admit(self, packet: Packet, sinks: Iterable[int]) -> Sinks:
        """Deliver and drop what ends at this node. Returns the sinks to send on to."""
        onward = []
        for address in sorted(sinks):
            sink = self.sinks.get(address)
            if address == self.address:
                self.deliver(packet)
            elif packet.hops >= self.params.max_hops:
                self.give_up(packet, [address], "ttl")
            elif not sink:
                self.give_up(packet, [address], "no_route")
            elif sink.gone or self.is_stale(sink):
                sink.gone = True
                self.forget_sink(address)
                self.give_up(packet, [address], "sink_gone")
            else:
                sink.unanswered += 1
                onward.append(address)
        return tuple(onward)

    def give_up(self, packet: Packet, sinks: Sequence[int], reason: str) -> None:
        self.drop(packet.only(sinks), reason)

    def take_turn(self, among: int, packet: Packet, *args: Any) -> None:
        """Route a packet. If it goes several ways at once, first wait, or they would collide."""
        if among > 1:
            self.after(self.rng.uniform(0, self.params.jitter), self.route, packet, *args)
        else:
            self.route(packet, *args)

    def show_gauges(self) -> Mapping[str, float]:
        return {"sinks": sum(not (s.gone or self.is_stale(s)) for s in self.sinks.values())}
