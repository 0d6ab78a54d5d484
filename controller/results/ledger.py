"""Accounts for every packet, once for each of its destinations."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from emulator.radio.station import Frame
from emulator.wire import BROADCAST, Copy

DISCARDED = "discarded"  # every node that had a copy let it go, and none said why


class Fate(NamedTuple):
    packet: int
    flow: int
    src: int
    dst: int
    size: int
    sent_ns: int
    ended_ns: int
    outcome: Literal["delivered", "dropped", "in_flight"]
    reason: str | None = None
    hops: int | None = None  # of a delivery or a drop
    asked_ns: int | None = None  # of a reply: when its request was made
    last_node: int | None = None  # of a drop: where the copy was, or who was sending it
    loop: tuple[int, ...] = ()  # of a drop for `ttl`: the nodes that it last went round


Loss = tuple[str, int, int]  # a reason, a node, and the links that the copy had crossed


@dataclass(slots=True)
class _Open:
    """A packet of which a copy exists."""

    flow: int
    src: int
    size: int
    sent_ns: int
    copies: dict[int, int]  # by undecided destination
    asked_ns: int | None
    # By node, of the copy that reached it last: its hops, and who addressed it to the node.
    came: dict[int, tuple[int, int | None]]
    reasons: dict[int, Loss] = field(default_factory=dict)  # the latest named loss of a copy
    alive: int = 0  # copies, for decided destinations too
    missed: dict[int, Loss] | None = None  # why nodes missed a broadcast, until they get a copy


def _loss(entry: _Open, dst: int) -> Loss | None:
    """The destination's miss, or a named loss, or a miss by another who never got it."""
    missed = entry.missed or {}
    return missed.get(dst) or entry.reasons.get(dst) or next(reversed(missed.values()), None)


def _loop_before(entry: _Open, last: int) -> tuple[int, ...]:
    """In the packet's direction, from its lowest address."""
    back: dict[int, None] = {}
    node: int | None = last
    while node is not None and node not in back:
        back[node] = None
        node = entry.came.get(node, (0, None))[1]
    if node is None:
        return ()
    loop = list(back)[list(back).index(node) :][::-1]
    first = loop.index(min(loop))
    return (*loop[first:], *loop[:first])


class Ledger:
    """Any delivery wins. A packet is dropped when its last copy dies."""

    def __init__(
        self, on_sent: Callable[[int, int, int], None], on_fate: Callable[[Fate], None]
    ) -> None:
        self._on_sent = on_sent
        self._on_fate = on_fate
        self._open: dict[int, _Open] = {}
        self._holdings: dict[int, dict[Copy, int]] = defaultdict(dict)  # by node

    def create(
        self, node: int, copy: Copy, flow: int, size: int, time_ns: int, asked_ns: int | None = None
    ) -> None:
        packet, dsts = copy
        self._open[packet] = _Open(
            flow, node, size, time_ns, dict.fromkeys(dsts, 0), asked_ns, {node: (0, None)}
        )
        self._on_sent(flow, len(dsts), time_ns)
        self.hold(node, copy)

    def hold(self, holder: int | None, copy: Copy) -> None:
        if holder is not None:
            held = self._holdings[holder]
            held[copy] = held.get(copy, 0) + 1
        if entry := self._open.get(copy[0]):
            entry.alive += 1
            if entry.missed and holder is not None:
                entry.missed.pop(holder, None)
            for dst in copy[1]:
                if dst in entry.copies:
                    entry.copies[dst] += 1

    def arrive(self, frame: Frame, nodes: list[int], time_ns: int) -> None:
        assert frame.copy
        for node in nodes:
            self.hold(node, frame.copy)
        if not (entry := self._open.get(frame.copy[0])):
            return
        came, hops = entry.came, frame.hops + 1
        for node in nodes:
            if node == frame.to or node in frame.meant_for:
                came[node] = hops, frame.sender
            elif node not in came or (frame.to == BROADCAST and not frame.meant_for):
                came[node] = hops, None

    def release(self, node: int, copy: Copy, reason: str | None, time_ns: int) -> None:
        held = self._holdings[node]
        held[copy] -= 1
        if not held[copy]:
            del held[copy]
        if entry := self._open.get(copy[0]):
            self._release(entry, copy, reason, time_ns, node, entry.came[node][0])

    def let_go(self, frame: Frame, reason: str | None, time_ns: int) -> None:
        assert frame.copy
        if entry := self._open.get(frame.copy[0]):
            self._release(entry, frame.copy, reason, time_ns, frame.sender, frame.hops)

    def _release(
        self, entry: _Open, copy: Copy, reason: str | None, time_ns: int, node: int, hops: int
    ) -> None:
        for dst in copy[1]:
            if dst not in entry.copies:
                continue
            if reason:
                entry.reasons[dst] = reason, node, hops
            entry.copies[dst] -= 1
            if not entry.copies[dst]:
                why, where, crossed = _loss(entry, dst) or (DISCARDED, node, hops)
                self._close(copy[0], dst, time_ns, "dropped", why, crossed, where)
        entry.alive -= 1
        if not entry.alive and not entry.copies:
            del self._open[copy[0]]

    def suspect(self, frame: Frame, reasons: dict[int, str]) -> None:
        """These nodes missed a broadcast of a packet, and any may have been the way on."""
        if frame.copy and (entry := self._open.get(frame.copy[0])):
            losses = {node: (why, frame.sender, frame.hops) for node, why in reasons.items()}
            entry.missed = (entry.missed or {}) | losses

    def release_all(self, node: int, reason: str, time_ns: int) -> None:
        for copy, count in list(self._holdings[node].items()):
            for _ in range(count):
                self.release(node, copy, reason, time_ns)

    def deliver(
        self, node: int, packet: int, hops: int, time_ns: int
    ) -> tuple[int, int, int] | None:
        if not ((entry := self._open.get(packet)) and node in entry.copies):
            return None
        self._close(packet, node, time_ns, "delivered", hops=hops)
        return entry.flow, entry.src, entry.sent_ns

    def flow_of(self, packet: int, since_ns: int = 0) -> int | None:
        """The flow of a packet while any copy of it exists, unless it was made before a time."""
        entry = self._open.get(packet)
        return entry.flow if entry and entry.sent_ns >= since_ns else None

    def undecided(self, since_ns: int = 0) -> int:
        """While a run goes on: the packets with a copy on the books."""
        return sum(len(entry.copies) for entry in self._open.values() if entry.sent_ns >= since_ns)

    def settle(self, held: Iterable[Copy], frames: Iterable[Frame], time_ns: int) -> None:
        """At the end: what is in flight is what a search of queues, air and nodes has found."""
        for packet, dsts in sorted({*held, *(frame.copy for frame in frames if frame.copy)}):
            for dst in dsts:
                if packet in self._open and dst in self._open[packet].copies:
                    self._close(packet, dst, time_ns, "in_flight")

    def _close(
        self,
        packet: int,
        dst: int,
        time_ns: int,
        outcome: Literal["delivered", "dropped", "in_flight"],
        reason: str | None = None,
        hops: int | None = None,
        node: int | None = None,
    ) -> None:
        entry = self._open[packet]
        del entry.copies[dst]
        sent = (entry.flow, entry.src, dst, entry.size, entry.sent_ns)
        loop = _loop_before(entry, node) if reason == "ttl" and node is not None else ()
        self._on_fate(
            Fate(packet, *sent, time_ns, outcome, reason, hops, entry.asked_ns, node, loop)
        )
