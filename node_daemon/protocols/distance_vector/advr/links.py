"""What an ADVR router does without agents: it finds its neighbours, and forwards data.

The paper's routers are wired, and know their links. These learn them from hellos.
"""

import math
from dataclasses import dataclass

from node_daemon.api import Frame, Timer
from node_daemon.protocols.distance_vector.advr.messages import HELLO
from node_daemon.protocols.distance_vector.advr.settings import Settings
from node_daemon.protocols.distance_vector.advr.table import FlaggedTable, PacedTable
from node_daemon.protocols.parts.forwarding import HopByHop
from node_daemon.protocols.parts.neighbours import Neighbours
from node_daemon.protocols.parts.table_time import TableTime


@dataclass(slots=True)
class Link:
    """To a neighbour that is known to hear this node too."""

    cost: float
    deposited_at: float = -math.inf  # edge pheromone: when an agent last marked this end
    updated: bool = False  # by the segments of an agent that is still to arrive


class Router(HopByHop, TableTime):
    params: Settings
    needs = ("link_costs",)

    def on_link_up(self) -> None:
        """There is one more link."""

    def on_routes_lost(self) -> None:
        """A link failed, and took routes with it."""

    def on_start(self) -> None:
        table = FlaggedTable if self.params.flag_period else PacedTable
        self.table = table(self.address, self.params.max_hops)
        interval = self.params.hello_interval
        self.heard: Neighbours[None] = Neighbours(self, interval, failures=self.params.failures)
        self.links: dict[int, Link] = {}
        self._hello: Timer | None = None
        self.every(interval, self._tick, jitter=interval / 10)
        self._plan_hello()

    def pause(self) -> float:
        """A dwell time, spread so that neighbours do not send in step."""
        return self.params.dwell * self.rng.uniform(0.5, 1.5)

    def next_hop(self, dst: int) -> int | None:
        way = self.table.routes.get(dst)
        return way.next_hop if way else None

    def hear(self, sender: int, *, hears_us: bool) -> None:
        if sender not in self.heard:
            self._plan_hello()
        self.heard.hear(sender, None)
        if hears_us:
            self._confirm(sender)
        elif sender in self.links:  # it restarted, or the link now works one way
            self._plan_hello()
            self._unlink(sender)

    def on_sent(self, frame: Frame) -> None:
        self.heard.reached(frame.to)

    def on_send_failed(self, frame: Frame) -> None:
        if frame.to in self.links and self.heard.missed(frame.to):
            self._unlink(frame.to)
        if frame.to not in self.links:
            self.reroute(frame.packet)

    def on_wake(self) -> None:
        super().on_wake()
        self._plan_hello()

    def _confirm(self, neighbour: int) -> None:
        cost, link = self.link_cost(neighbour), self.links.get(neighbour)
        if not link:
            self.links[neighbour] = Link(cost)
            self.heard.reached(neighbour)
            self.table.add_link(neighbour)
            self.on_link_up()
        elif cost != link.cost:
            link.cost = cost
            self.table.price_link(neighbour, cost)
        self.table.offer_neighbour(neighbour, cost)

    def _unlink(self, neighbour: int) -> None:
        del self.links[neighbour]
        if self.table.remove_link(neighbour):
            self.on_routes_lost()

    def _tick(self) -> None:
        if self.is_asleep():
            return
        for neighbour in self.heard.expire():
            if neighbour in self.links:
                self._unlink(neighbour)
        self._send_hello()

    def _plan_hello(self) -> None:
        if not (self._hello and self._hello.active):
            self._hello = self.after(self.pause(), self._send_hello)

    def _send_hello(self) -> None:
        if not self.is_asleep():
            self.broadcast((HELLO, sorted(self.heard)))
