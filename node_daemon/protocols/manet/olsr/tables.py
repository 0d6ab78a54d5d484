"""OLSR's information repositories (section 4).

An entry holds the time at which it lapses and is judged when it is read, so none needs a timer.
"""

import math
from dataclasses import dataclass

from node_daemon.protocols.manet.olsr.graph import Neighbour, compute_routes, select_mprs
from node_daemon.protocols.manet.olsr.messages import HELLO_MESSAGE, SEQUENCE, Addresses, Hello

EXPIRED = -math.inf


@dataclass(slots=True)
class Link:
    """With one interface, a neighbour's link, neighbour, 2-hop and selector tuples are one."""

    hello: Hello  # the last one heard
    neighbour: Neighbour
    sym_time: float = EXPIRED
    asym_time: float = EXPIRED
    time: float = EXPIRED
    selector_time: float = EXPIRED


@dataclass(slots=True)
class Advertisement:
    """The topology tuples that have one last hop."""

    ansn: int
    advertised: Addresses
    time: float


class Tables:
    def __init__(self, address: int, neighb_hold_s: float, top_hold_s: float) -> None:
        self.links: dict[int, Link] = {}
        self.topology: dict[int, Advertisement] = {}
        self._address = address
        self._neighb_hold_s = neighb_hold_s
        self._top_hold_s = top_hold_s
        self._mprs: frozenset[int] = frozenset()
        self._mprs_chosen_among: dict[int, Neighbour] = {}
        self._routes: dict[int, tuple[int, int] | None] = {}  # those worked out so far
        self._routes_time = EXPIRED

    def hear_hello(self, sender: int, hello: Hello, now: float) -> None:
        """Link sensing (7.1.1), then neighbours (8.1.1), 2-hop set (8.2.1), selectors (8.4.1)."""
        me, until = self._address, now + self._neighb_hold_s
        link = self.links.get(sender)
        if link is None:
            link = self.links[sender] = Link(hello, self._neighbour_in(hello))
        elif hello != link.hello:
            # Departure: a HELLO is never partial here, so it replaces the sender's 2-hop tuples.
            link.hello, neighbour = hello, self._neighbour_in(hello)
            if neighbour != link.neighbour:
                link.neighbour, self._routes_time = neighbour, EXPIRED
        selects_me = me in hello.mprs
        if selects_me or me in hello.symmetric or me in hello.asymmetric:
            if link.sym_time <= now:
                self._routes_time = EXPIRED
            link.sym_time, link.time = until, until + self._neighb_hold_s
            if selects_me:
                link.selector_time = until
        elif me in hello.lost:
            self._end_symmetry(link)
        link.asym_time = until
        link.time = max(link.time, until)

    def _neighbour_in(self, hello: Hello) -> Neighbour:
        reaches = frozenset(hello.mprs + hello.symmetric) - {self._address}
        return Neighbour(hello.willingness, reaches)

    def _end_symmetry(self, link: Link) -> None:
        """Section 8.5."""
        link.sym_time = link.selector_time = self._routes_time = EXPIRED

    def lose_link(self, neighbour: int, now: float) -> None:
        """Section 13: the link is advertised as lost until the neighbour is heard again."""
        if link := self.links.get(neighbour):
            self._end_symmetry(link)
            link.asym_time, link.time = EXPIRED, now + self._neighb_hold_s

    def hear_tc(self, originator: int, ansn: int, advertised: Addresses, now: float) -> None:
        """Section 9.5. An entry lapses, so a restarted node's lower ANSN is accepted in the end."""
        entry = self.topology.get(originator)
        if entry is None or entry.time <= now:
            self.topology[originator] = Advertisement(ansn, advertised, now + self._top_hold_s)
            self._routes_time = EXPIRED
        elif ansn == entry.ansn or not SEQUENCE.is_newer(entry.ansn, ansn):
            if advertised != entry.advertised:
                entry.advertised, self._routes_time = advertised, EXPIRED
            entry.ansn, entry.time = ansn, now + self._top_hold_s

    def purge(self, now: float) -> None:
        self.links = {a: link for a, link in self.links.items() if link.time > now}
        self.topology = {a: entry for a, entry in self.topology.items() if entry.time > now}

    def neighbours(self, now: float) -> dict[int, Neighbour]:
        return {a: link.neighbour for a, link in self.links.items() if link.sym_time > now}

    def selectors(self, now: float) -> Addresses:
        return tuple(sorted(a for a, link in self.links.items() if link.selector_time > now))

    def make_hello(self, willingness: int, now: float) -> Hello:
        """Section 6.2. MPRs matter only once announced, so this is when they are chosen."""
        neighbours = self.neighbours(now)
        if neighbours != self._mprs_chosen_among:
            self._mprs, self._mprs_chosen_among = select_mprs(neighbours), neighbours
        others = sorted(a for a, link in self.links.items() if link.sym_time <= now < link.time)
        return Hello(
            HELLO_MESSAGE,
            willingness,
            mprs=tuple(sorted(self._mprs)),
            symmetric=tuple(sorted(neighbours.keys() - self._mprs)),
            asymmetric=tuple(a for a in others if self.links[a].asym_time > now),
            lost=tuple(a for a in others if self.links[a].asym_time <= now),
        )

    def fresh_routes(self, now: float, until: int | None = None) -> dict[int, tuple[int, int]]:
        """The routing table, worked out anew. This changes nothing."""
        advertised = {a: entry.advertised for a, entry in self.topology.items() if entry.time > now}
        return compute_routes(self._address, self.neighbours(now), advertised, until)

    def route(self, dst: int, now: float) -> tuple[int, int] | None:
        """One of those, kept until an entry that it rests on changes or could have lapsed."""
        if now >= self._routes_time:
            times = [link.sym_time for link in self.links.values() if link.sym_time > now]
            times += [entry.time for entry in self.topology.values() if entry.time > now]
            self._routes, self._routes_time = {}, min(times, default=math.inf)
        if dst not in self._routes:
            self._routes.update(self.fresh_routes(now, until=dst))
        return self._routes.setdefault(dst, None)
