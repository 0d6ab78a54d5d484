"""DSDV's routing table, and which of its routes are ready to be advertised."""

from collections.abc import Iterable
from dataclasses import dataclass

from node_daemon.protocols.parts.sequence import SequenceSpace

SEQUENCE = SequenceSpace(32)
SETTLING_WEIGHT = 0.875  # of the past, in the average settling time

# A destination, its sequence number, and the hops to it. An odd number stands for the infinite
# metric of a broken route: only the destination makes even ones.
Advert = tuple[int, int, int]


@dataclass(slots=True)
class Entry:
    next_hop: int
    seq: int
    hops: int
    advert: Advert  # what neighbours are told, which lags while the route settles
    confirmed_at: float  # when the next hop last spoke of it, or when it broke
    first_at: float  # when this sequence number first came
    best_at: float  # when its best route came
    settling_s: float  # the weighted average of the time between those two

    @property
    def broken(self) -> bool:
        return self.seq % 2 == 1


class Table:
    def __init__(self, settling_s: float, hold_s: float) -> None:
        self.entries: dict[int, Entry] = {}
        self.changed: set[int] = set()  # destinations for the next incremental update
        self.settling: dict[int, float] = {}  # when each route that is held back may be advertised
        self._first_settling_s = settling_s
        self._hold_s = hold_s

    def next_hop(self, dst: int) -> int | None:
        entry = self.entries.get(dst)
        return entry.next_hop if entry and not entry.broken else None

    def news(self, sender: int, adverts: Iterable[Advert]) -> list[Advert]:
        """Leaves out, quickly, the many that repeat a known number over no better a way."""
        known = self.entries.get
        return [
            advert
            for advert in adverts
            if (entry := known(advert[0])) is None
            or advert[1] != entry.seq
            or advert[2] + 1 < entry.hops
            or sender == entry.next_hop
        ]

    def hear(self, sender: int, dst: int, seq: int, hops: int, now: float) -> None:
        """Take a route that is newer, or as new and shorter. `hops` includes the last link."""
        entry = self.entries.get(dst)
        if entry is None:
            if seq % 2 == 0:
                advert, settling_s = (dst, seq, hops), self._first_settling_s
                self.entries[dst] = Entry(sender, seq, hops, advert, now, now, now, settling_s)
                self.changed.add(dst)
        elif seq == entry.seq:
            if seq % 2 == 0 and hops < entry.hops:
                self._install(dst, entry, sender, seq, hops, now)
            elif seq % 2 == 0 and sender == entry.next_hop:
                entry.confirmed_at = now
        elif SEQUENCE.is_newer(seq, entry.seq):
            if not entry.broken:
                took_s = entry.best_at - entry.first_at
                entry.settling_s += (1 - SETTLING_WEIGHT) * (took_s - entry.settling_s)
            entry.first_at = now
            self._install(dst, entry, sender, seq, hops, now)
        elif seq % 2 == 1 and not entry.broken:  # the sender has lost what this node can offer
            self._advertise(dst, entry)

    def _install(self, dst: int, entry: Entry, via: int, seq: int, hops: int, now: float) -> None:
        """A route is used at once. If it is longer than the last, a better one may yet come."""
        entry.next_hop, entry.seq, entry.hops = via, seq, hops
        entry.confirmed_at = entry.best_at = now
        _, told_seq, told_hops = entry.advert
        if entry.broken or told_seq % 2 == 1 or hops <= told_hops:
            self._advertise(dst, entry)
        else:
            self.settling.setdefault(dst, now + 2 * entry.settling_s)

    def _advertise(self, dst: int, entry: Entry) -> None:
        entry.advert = dst, entry.seq, entry.hops
        self.settling.pop(dst, None)
        self.changed.add(dst)

    def _break(self, dst: int, entry: Entry, now: float) -> None:
        entry.seq, entry.confirmed_at = SEQUENCE.after(entry.seq), now
        self._advertise(dst, entry)

    def lose_link(self, neighbour: int, now: float) -> None:
        for dst, entry in self.entries.items():
            if entry.next_hop == neighbour and not entry.broken:
                self._break(dst, entry, now)

    def age(self, now: float) -> None:
        """Release settled routes, break the unconfirmed, and forget those long broken."""
        for dst in [dst for dst, settled_at in self.settling.items() if settled_at <= now]:
            self._advertise(dst, self.entries[dst])
        oldest = now - self._hold_s
        for dst in [dst for dst, entry in self.entries.items() if entry.confirmed_at < oldest]:
            if self.entries[dst].broken:
                del self.entries[dst]
                self.changed.discard(dst)
            else:
                self._break(dst, self.entries[dst], now)

    def take_adverts(self, *, full: bool) -> list[Advert]:
        dsts: Iterable[int] = self.entries if full else sorted(self.changed)
        self.changed = set()
        return [self.entries[dst].advert for dst in dsts]
