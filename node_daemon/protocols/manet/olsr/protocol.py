"""OLSR's behaviour: what a node sends, when, and what it passes on."""

from collections.abc import Mapping
from typing import Any

from node_daemon.api import Frame, Route, Seconds, param
from node_daemon.protocols.manet.olsr.graph import (
    WILL_ALWAYS,
    WILL_DEFAULT,
    WILL_NEVER,
    select_mprs,
)
from node_daemon.protocols.manet.olsr.messages import (
    HELLO_MESSAGE,
    MAX_TTL,
    SEQUENCE,
    TC_MESSAGE,
    Addresses,
    Hello,
    Message,
    Tc,
    into_packets,
)
from node_daemon.protocols.manet.olsr.tables import EXPIRED, Tables
from node_daemon.protocols.manet.proactive import Proactive
from node_daemon.protocols.parts.seen import Seen

HOLD_INTERVALS = 3  # section 18.3
DUP_HOLD_TIME_S = 30.0


class Olsr(Proactive):
    """Optimized Link State Routing (RFC 3626): link state, flooded through multipoint relays."""

    class Params(Proactive.Params):
        hello_interval: Seconds = param(2.0, "between HELLOs; a link holds for three", above=0)
        tc_interval: Seconds = param(5.0, "between TCs; topology holds for three", above=0)
        willingness: int = param(
            WILL_DEFAULT, "to relay: 0 never, 7 always", at_least=WILL_NEVER, at_most=WILL_ALWAYS
        )
        # Departure, as in ns-3: section 9.3's early TC is off unless asked for.
        early_tc: bool = param(False, "a TC does not wait its turn after an advertised link fails")

    params: Params

    def on_start(self) -> None:
        super().on_start()
        params = self.params
        self.top_hold_s = HOLD_INTERVALS * params.tc_interval
        self.tables = Tables(self.address, HOLD_INTERVALS * params.hello_interval, self.top_hold_s)
        self.duplicates = Seen(max(DUP_HOLD_TIME_S, 2 * self.top_hold_s))
        # Random, so that a restarted node's messages are not taken for those of its last life.
        self.seq = self.rng.randrange(SEQUENCE.size)
        self.ansn = self.rng.randrange(SEQUENCE.size)
        self.advertised: Addresses = ()
        self.advertised_time = EXPIRED  # when others will have forgotten the last non-empty TC
        self.hello_due = False
        self.queued: list[Tc] = []
        # Departure, as in ns-3: the timers are exact, and jitter delays each message instead of
        # shortening its interval. Nodes that start together thus keep sharing packets.
        self.every(params.hello_interval, self.send_hello, first=0)
        self.every(params.tc_interval, self.send_tc, first=0)

    def next_hop(self, dst: int) -> int | None:
        route = self.tables.route(dst, self.table_time())
        return route[0] if route else None

    def lose_link(self, neighbour: int) -> None:
        self.tables.lose_link(neighbour, self.table_time())
        self.send_early_tc()

    def on_wake(self) -> None:
        super().on_wake()
        self.send_hello()
        self.send_tc()

    def on_receive(self, frame: Frame) -> None:
        if frame.packet:
            self.forward(frame.packet, self.params.max_hops)
        else:
            self.process(frame.sender, frame.message)

    def process(self, sender: int, messages: Any) -> None:
        """Section 3.4, with the default forwarding algorithm of 3.4.1."""
        now, tables, is_new = self.table_time(), self.tables, self.duplicates.is_new
        if messages[0][0] == HELLO_MESSAGE:
            tables.hear_hello(sender, Hello._make(messages[0]), now)
            messages = messages[1:]
        link = tables.links.get(sender)
        if link is None or link.sym_time <= now:
            if sender in self.advertised:
                self.send_early_tc()
            return
        for kind, originator, seq, ttl, ansn, advertised in messages:
            if originator != self.address and is_new(originator * SEQUENCE.size + seq, now):
                tables.hear_tc(originator, ansn, advertised, now)
                if link.selector_time > now and ttl > 1:
                    self.queue(Tc(kind, originator, seq, ttl - 1, ansn, advertised))

    def send_hello(self) -> None:
        if not self.is_asleep():
            self.plan_packet()
            self.hello_due = True
            self.send_early_tc()

    def send_tc(self) -> None:
        """Section 9.3. With no selectors left, empty TCs withdraw what the earlier ones said."""
        if self.is_asleep():
            return
        now = self.table_time()
        self.tables.purge(now)
        selectors = self.tables.selectors(now)
        if selectors != self.advertised:
            self.advertised, self.ansn = selectors, SEQUENCE.after(self.ansn)
        if selectors:
            self.advertised_time = now + self.top_hold_s
        if now < self.advertised_time:
            self.seq = SEQUENCE.after(self.seq)
            self.queue(Tc(TC_MESSAGE, self.address, self.seq, MAX_TTL, self.ansn, selectors))

    def send_early_tc(self) -> None:
        """Section 9.3: a link in the last TC has failed, so the next one does not wait its turn.

        A link that lapses in silence is noticed with the next HELLO, whose packet the TC shares.
        """
        if self.params.early_tc:
            neighbours = self.tables.neighbours(self.table_time())
            if any(address not in neighbours for address in self.advertised):
                self.send_tc()

    def queue(self, tc: Tc) -> None:
        self.plan_packet()
        if self.params.early_tc and tc.originator == self.address:
            # An early TC and a periodic one can fall due together, and the later says it all.
            self.queued = [other for other in self.queued if other.originator != self.address]
        self.queued.append(tc)

    def plan_packet(self) -> None:
        """Section 3.5: the first message waits up to MAXJITTER, and later ones ride with it."""
        if not (self.hello_due or self.queued):
            self.after(self.rng.uniform(0, self.params.hello_interval / 4), self.send_packets)

    def send_packets(self) -> None:
        """A HELLO goes first in its packet, and is made as it leaves."""
        messages: list[Message] = [*self.queued]
        if self.hello_due:
            messages.insert(0, self.tables.make_hello(self.params.willingness, self.table_time()))
        self.hello_due, self.queued = False, []
        if not self.is_asleep():  # they would be stale on waking
            for packet, size in into_packets(messages):
                self.broadcast(packet, pad_to=size)

    def show_routes(self) -> Mapping[int, Route]:
        routes = self.tables.fresh_routes(self.table_time())
        return {dst: Route(*route) for dst, route in routes.items()}

    def show_gauges(self) -> Mapping[str, float]:
        now, tables = self.table_time(), self.tables
        neighbours = tables.neighbours(now)
        return {
            "routes": len(tables.fresh_routes(now)),
            "neighbours": len(neighbours),
            "mprs": len(select_mprs(neighbours)),
            "mpr_selectors": len(tables.selectors(now)),
        }
