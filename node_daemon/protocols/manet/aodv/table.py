"""AODV's route table (sections 6.1 and 6.2). An entry expires when it is next looked up."""

from dataclasses import dataclass, field

from node_daemon.protocols.manet.aodv.messages import SEQUENCE


@dataclass(slots=True)
class Entry:
    next_hop: int
    hops: int
    lifetime: float  # when a valid route expires, or an invalid one is deleted
    seq: int | None = None
    valid_seq: bool = False  # the number came with this route, and not with an earlier one
    valid: bool = True
    precursors: set[int] = field(default_factory=set)
    spares: tuple[int, ...] = ()  # others that passed on the same request, from no farther


class Table:
    def __init__(self, delete_period_s: float) -> None:
        self.entries: dict[int, Entry] = {}
        self._delete_period_s = delete_period_s

    def get(self, dst: int, now: float) -> Entry | None:
        """An entry, valid or not."""
        entry = self.entries.get(dst)
        if entry is None or now < entry.lifetime:
            return entry
        if entry.valid:
            self.invalidate(entry, entry.lifetime)
            entry.precursors.clear()
            return self.get(dst, now)
        del self.entries[dst]
        return None

    def active(self, dst: int, now: float) -> Entry | None:
        entry = self.entries.get(dst)
        if entry and now >= entry.lifetime:
            entry = self.get(dst, now)
        return entry if entry and entry.valid else None

    def all_active(self, now: float) -> dict[int, Entry]:
        """This changes nothing."""
        return {dst: e for dst, e in self.entries.items() if e.valid and now < e.lifetime}

    def purge(self, now: float) -> None:
        for dst in list(self.entries):
            self.get(dst, now)

    def invalidate(self, entry: Entry, now: float, reported_seq: int | None = None) -> None:
        """Raising the number keeps a node upstream from offering this same route back."""
        if entry.valid_seq and entry.seq is not None:
            entry.seq = SEQUENCE.after(entry.seq)
        if reported_seq is not None:
            entry.seq = SEQUENCE.newest(reported_seq, entry.seq)
        entry.valid = entry.valid_seq = False
        entry.spares = ()
        entry.lifetime = now + self._delete_period_s

    def offer(self, dst: int, via: int, hops: int, seq: int, until: float, now: float) -> None:
        """Take a route that is newer, or as new and better than what there is."""
        entry = self.get(dst, now)
        if entry is None:
            self.entries[dst] = Entry(via, hops, until, seq, valid_seq=True)
        elif (
            entry.seq is None
            or SEQUENCE.is_newer(seq, entry.seq)
            or (seq == entry.seq and (not entry.valid_seq or hops < entry.hops))
            or (seq == entry.seq and via == entry.next_hop)
        ):
            entry.lifetime = max(entry.lifetime, until) if entry.valid else until
            entry.next_hop, entry.hops, entry.seq = via, hops, seq
            entry.valid = entry.valid_seq = True
            entry.spares = ()

    def offer_spare(self, dst: int, via: int, hops: int, seq: int) -> None:
        """A way that is as new and no longer cannot lead back through this node."""
        entry = self.entries.get(dst)
        if entry and entry.valid_seq and seq == entry.seq and hops <= entry.hops:
            entry.spares += (via,)

    def hear_neighbour(self, neighbour: int, until: float, now: float) -> None:
        """Make or extend a direct route, which comes with no sequence number.

        Departure: it does not displace a longer active route, as the link may work only one way.
        """
        entry = self.get(neighbour, now)
        if entry is None:
            self.entries[neighbour] = Entry(neighbour, 1, until)
        elif not entry.valid:
            entry.next_hop, entry.hops, entry.lifetime, entry.valid = neighbour, 1, until, True
        elif entry.next_hop == neighbour:
            entry.lifetime = max(entry.lifetime, until)

    def extend(self, dst: int, via: int, until: float, now: float) -> None:
        """Keep a route alive, if it is active and goes through this neighbour."""
        entry = self.active(dst, now)
        if entry and entry.next_hop == via and entry.lifetime < until:
            entry.lifetime = until
