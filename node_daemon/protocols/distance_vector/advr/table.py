"""One route for each destination, and which routes each neighbour has yet to be told."""

from collections.abc import Iterable
from typing import NamedTuple

from node_daemon.protocols.distance_vector.advr.messages import Offer
from node_daemon.protocols.distance_vector.dvr import ENTRIES_PER_PACKET
from node_daemon.protocols.distance_vector.table import Entry


class Way(NamedTuple):
    """A neighbour's offer, seen from this node."""

    next_hop: int
    link_cost: float  # d(y, x)
    beyond: float  # D(x, j)
    hops: int

    @property
    def cost(self) -> float:
        return self.link_cost + self.beyond


def cheaper(current: Way | None, offered: Way) -> Way:
    """Equation 2: D(y, j) = min(D(y, j), d(y, x) + D(x, j)). A tie changes nothing."""
    return offered if current is None or offered.cost < current.cost else current


def revised(current: Way | None, sender: int, offered: Way | None) -> Way | None:
    """Equation 2 could never learn of a failure, so the next hop is believed whatever it says."""
    if current and current.next_hop == sender:
        return offered
    return cheaper(current, offered) if offered else current


class FlaggedTable:
    def __init__(self, address: int, max_hops: int) -> None:
        self.routes: dict[int, Way] = {}
        # The vectors V of section 3, by neighbour. A flag without a route is a withdrawal.
        self.flags: dict[int, set[int]] = {}
        self._address = address
        self._max_hops = max_hops

    def add_link(self, neighbour: int) -> None:
        self.flags[neighbour] = set(self.routes)

    def remove_link(self, neighbour: int) -> bool:
        """Returns whether any route went that way."""
        del self.flags[neighbour]
        lost = self._through(neighbour)
        for dst in lost:
            self._set(dst, None)
        return bool(lost)

    def price_link(self, neighbour: int, link_cost: float) -> None:
        for dst in self._through(neighbour):
            self._set(dst, self.routes[dst]._replace(link_cost=link_cost))

    def offer_neighbour(self, neighbour: int, link_cost: float) -> None:
        """Equation 1's D(x, x) = 0, which no agent need carry."""
        direct = Way(neighbour, link_cost, 0, 1)
        self._set(neighbour, revised(self.routes.get(neighbour), neighbour, direct))

    def learn(self, sender: int, link_cost: float, entries: Iterable[Offer]) -> bool:
        """Take in what an agent brought, and return whether any route changed."""
        updated = False
        for dst, *fields in entries:
            if dst == self._address:
                continue
            theirs = Entry(*fields) if fields else None
            relies_on_us = theirs is not None and theirs.next_hop == self._address
            offered = None
            if theirs and not relies_on_us and theirs.hops < self._max_hops:
                offered = Way(sender, link_cost, theirs.cost, theirs.hops + 1)
            route = revised(self.routes.get(dst), sender, offered)
            updated |= self._set(dst, route)
            # Not in the paper: answer a sender that lacks our route, or counts on one we lack.
            if (not theirs or self._corrects(route, theirs, link_cost)) if route else relies_on_us:
                self.flags[sender].add(dst)
        return updated

    def _corrects(self, ours: Way, theirs: Entry, link_cost: float) -> bool:
        """Whether to answer a neighbour that has a route. In the paper, it waits for a reset."""
        return False

    def take_flagged(self, neighbour: int) -> list[Offer]:
        """The subset R of section 3 for an agent bound there. Its flags are cleared."""
        dsts, self.flags[neighbour] = sorted(self.flags[neighbour]), set()
        return [
            (dst, way.cost, way.hops, way.next_hop) if (way := self.routes.get(dst)) else (dst,)
            for dst in dsts
            if dst != neighbour
        ]

    def flag_again(self, neighbour: int, entries: Iterable[Offer]) -> None:
        self.flags[neighbour].update(entry[0] for entry in entries)

    def reset_flags(self) -> None:
        for flagged in self.flags.values():
            flagged.update(self.routes)

    def _through(self, neighbour: int) -> list[int]:
        return [dst for dst, way in self.routes.items() if way.next_hop == neighbour]

    def _set(self, dst: int, way: Way | None) -> bool:
        if way == self.routes.get(dst):
            return False
        if way:
            self.routes[dst] = way
        else:
            del self.routes[dst]
        for flagged in self.flags.values():
            flagged.add(dst)
        return True


class PacedTable(FlaggedTable):
    """Not in the paper: a reset flags one packet's worth of entries, and they take turns.

    To reset all sends every table over every link, a load that grows as the square of the nodes.
    """

    _last_reset = -1  # the destination whose turn it was

    def reset_flags(self) -> None:
        in_turn = sorted(self.routes, key=lambda dst: (dst <= self._last_reset, dst))
        if due := in_turn[:ENTRIES_PER_PACKET]:
            self._last_reset = due[-1]
            for flagged in self.flags.values():
                flagged.update(due)

    def _corrects(self, ours: Way, theirs: Entry, link_cost: float) -> bool:
        """An entry's turn may be far off, so a neighbour that could do better is told now."""
        return theirs.next_hop != self._address and ours.cost + link_cost < theirs.cost
