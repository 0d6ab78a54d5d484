"""Distance-vector routing with triggered and periodic updates: the baseline of Amin and Mikler.

An update is `[entries, first, last]`, and an entry `[dst, heard, cost, hops, next hop]`, or
`[dst, heard]` for no route. `heard` says that the sender hears `dst` directly. A part of a full
table gives the addresses that it covers, so what it leaves out of them is withdrawn.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from node_daemon.api import Frame, Parameters, Route, Seconds, Timer, param
from node_daemon.protocols.distance_vector.table import Neighbour, Table
from node_daemon.protocols.parts.forwarding import HopByHop
from node_daemon.protocols.parts.neighbours import Neighbours
from node_daemon.protocols.parts.table_time import TableTime

HEADER_BYTES, ENTRY_BYTES, PACKET_BYTES = 4, 20, 512
ENTRIES_PER_PACKET = (PACKET_BYTES - HEADER_BYTES) // ENTRY_BYTES
LAST_ADDRESS = 0xFFFF


class Dvr(HopByHop, TableTime):
    """Distance vector, with poisoned reverse and triggered and periodic updates."""

    class Params(Parameters):
        period: Seconds = param(2.0, "between full updates", above=0)
        trigger_delay: Seconds = param(0.2, "changes gather for up to this long", at_least=0)
        at_once: bool = param(False, "changes that an update brings do not gather")
        in_step: bool = param(False, "full updates come at whole periods from the node's start")
        missed: int = param(3, "full updates missed before a neighbour is gone", at_least=1)
        failures: int = param(3, "unicasts failed in a row before it is gone", at_least=1)
        max_hops: int = param(64, "the longest route; ends counting to infinity", at_least=1)

    params: Params
    needs = ("link_costs",)

    def on_start(self) -> None:
        params = self.params
        self.neighbours: Neighbours[Neighbour] = Neighbours(
            self, params.period, missed=params.missed, failures=params.failures
        )
        self.table = Table(self.neighbours, params.max_hops)
        self.changed: set[int] = set()
        self.full_update_due = False
        self.trigger: Timer | None = None
        if params.in_step:
            self.every(params.period, self.tick, first=params.period)
        else:
            self.every(params.period, self.tick, jitter=params.period / 10)
        self.announce([], full=True)

    def next_hop(self, dst: int) -> int | None:
        route = self.table.routes.get(dst)
        return route.next_hop if route else None

    def on_receive(self, frame: Frame) -> None:
        if frame.packet:
            self.forward(frame.packet, self.params.max_hops)
        else:
            self.learn(frame.sender, *frame.message)

    def on_sent(self, frame: Frame) -> None:
        self.neighbours.reached(frame.to)

    def on_send_failed(self, frame: Frame) -> None:
        if self.neighbours.missed(frame.to):
            self.withdraw([frame.to])
        if frame.to not in self.neighbours:
            self.reroute(frame.packet)

    def on_wake(self) -> None:
        super().on_wake()
        self.announce([], full=True)

    def learn(self, sender: int, entries: Any, first: int = 0, last: int = -1) -> None:
        neighbour = self.neighbours.get(sender)
        if not neighbour:
            neighbour = Neighbour(self.link_cost(sender))
            self.announce([], full=True)
        self.neighbours.hear(sender, neighbour)
        vector, link = neighbour.vector, (neighbour.hears_us, neighbour.link_cost)
        neighbour.link_cost = self.link_cost(sender)
        if first <= self.address <= last:
            neighbour.hears_us = False
        offers: dict[int, Any] = {dst: None for dst in vector if first <= dst <= last}
        for entry in entries:
            if entry[0] == self.address:
                neighbour.hears_us = entry[1]
            else:  # poisoned reverse: a route through this node is no route for this node
                offers[entry[0]] = entry[2:4] if entry[2:] and entry[4] != self.address else None
        affected = [dst for dst, offer in offers.items() if offer != vector.get(dst)]
        for dst in affected:
            if offers[dst]:
                vector[dst] = offers[dst]
            else:
                del vector[dst]
        link_changed = link != (neighbour.hears_us, neighbour.link_cost)
        if link_changed:
            affected += [sender, *vector]
        changed = self.table.update(affected)
        # The paper's routers know their links, so finding them must not cost an update each.
        if changed and self.params.at_once and not link_changed:
            self.changed.update(changed)
            self.send_update()
        else:
            self.announce(changed)

    def withdraw(self, addresses: list[int]) -> None:
        """These neighbours are gone."""
        lost = [dst for dst, route in self.table.routes.items() if route.next_hop in addresses]
        self.announce([*addresses, *self.table.update(lost)])

    def tick(self) -> None:
        if self.is_asleep():
            return
        self.withdraw(self.neighbours.expire())
        self.full_update_due = True
        self.send_update()

    def announce(self, dsts: Iterable[int], *, full: bool = False) -> None:
        """Plan a triggered update."""
        self.changed.update(dsts)
        self.full_update_due |= full
        if (self.changed or full) and not (self.trigger and self.trigger.active):
            delay = self.params.trigger_delay * self.rng.uniform(0.5, 1)
            self.trigger = self.after(delay, self.send_update)

    def send_update(self) -> None:
        if self.is_asleep() or not (self.changed or self.full_update_due):
            return
        full, table = self.full_update_due, self.table
        dsts = sorted({*table.routes, *self.neighbours} if full else self.changed)
        self.changed, self.full_update_due = set(), False
        first = 0
        for start in range(0, len(dsts) or 1, ENTRIES_PER_PACKET):
            part = dsts[start : start + ENTRIES_PER_PACKET]
            last = part[-1] if start + ENTRIES_PER_PACKET < len(dsts) else LAST_ADDRESS
            entries = [(dst, dst in self.neighbours, *table.routes.get(dst, ())) for dst in part]
            update = (entries, first, last) if full else (entries,)
            self.broadcast(update, pad_to=HEADER_BYTES + ENTRY_BYTES * len(part))
            first = last + 1

    def show_routes(self) -> Mapping[int, Route]:
        return {dst: Route(entry.next_hop, entry.cost) for dst, entry in self.table.routes.items()}

    def show_gauges(self) -> Mapping[str, float]:
        return {"routes": len(self.table.routes), "neighbours": len(self.neighbours)}
