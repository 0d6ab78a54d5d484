"""Accounts for every packet, once for each of its destinations."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from emulator.wire import Copy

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
    hops: int | None = None
    asked_ns: int | None = None  # of a reply: when its request was made


@dataclass(slots=True)
class _Open:
    """A packet of which a copy exists."""

    flow: int
    src: int
    size: int
    sent_ns: int
    copies: dict[int, int]  # by undecided destination
    asked_ns: int | None
    reasons: dict[int, str] = field(default_factory=dict)  # the latest named loss of a copy
    alive: int = 0  # copies, for decided destinations too
    missed: dict[int, str] | None = None  # why nodes missed a broadcast, until they get a copy


def _reason(entry: _Open, dst: int) -> str:
    """A miss by the destination itself, or a named loss, or a miss by another who never got it."""
    missed = entry.missed or {}
    return missed.get(dst) or entry.reasons.get(dst) or next(reversed(missed.values()), DISCARDED)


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
        self._open[packet] = _Open(flow, node, size, time_ns, dict.fromkeys(dsts, 0), asked_ns)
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

    def release(self, holder: int | None, copy: Copy, reason: str | None, time_ns: int) -> None:
        if holder is not None:
            held = self._holdings[holder]
            held[copy] -= 1
            if not held[copy]:
                del held[copy]
        if entry := self._open.get(copy[0]):
            for dst in copy[1]:
                if dst not in entry.copies:
                    continue
                if reason:
                    entry.reasons[dst] = reason
                entry.copies[dst] -= 1
                if not entry.copies[dst]:
                    self._close(copy[0], dst, time_ns, "dropped", _reason(entry, dst))
            entry.alive -= 1
            if not entry.alive and not entry.copies:
                del self._open[copy[0]]

    def suspect(self, packet: int, reasons: dict[int, str]) -> None:
        """These nodes missed a broadcast of it, and any may have been the way on."""
        if entry := self._open.get(packet):
            entry.missed = (entry.missed or {}) | reasons

    def release_all(self, node: int, reason: str, time_ns: int) -> None:
        for copy, count in self._holdings.pop(node, {}).items():
            for _ in range(count):
                self.release(None, copy, reason, time_ns)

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

    def settle(self, found: Iterable[Copy], time_ns: int) -> None:
        """At the end: what is in flight is what a search of queues, air and nodes has found."""
        for packet, dsts in sorted(set(found)):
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
    ) -> None:
        entry = self._open[packet]
        del entry.copies[dst]
        sent = (entry.flow, entry.src, dst, entry.size, entry.sent_ns)
        self._on_fate(Fate(packet, *sent, time_ns, outcome, reason, hops, entry.asked_ns))
