"""DSDV's behaviour.

An update is the sender's own sequence number, a list of adverts, and the nodes that the sender
hears. Where it takes several packets, only the first has those nodes.
"""

from collections.abc import Collection, Iterable, Mapping

from node_daemon.api import Frame, Packet, Route, Seconds, Timer, param
from node_daemon.protocols.manet.dsdv.links import Link
from node_daemon.protocols.manet.dsdv.table import SEQUENCE, Advert, Table
from node_daemon.protocols.manet.proactive import MAX_PACKET_BYTES, Proactive
from node_daemon.protocols.parts.waiting import Waiting

ADVERT_BYTES, ADDRESS_BYTES = 12, 4
HOLD_PERIODS = 3
AGEINGS_PER_PERIOD = 15
WAITING_PACKETS, WAITING_S = 5, 30.0


class Dsdv(Proactive):
    """Destination-Sequenced Distance Vector: sequence numbers keep routes fresh and loop-free."""

    class Params(Proactive.Params):
        period: Seconds = param(15.0, "between full dumps; a route holds for three", above=0)
        settling_time: Seconds = param(6.0, "the first guess at a route's settling", at_least=0)
        trigger_delay: Seconds = param(1.0, "changes gather for up to this long", at_least=0)

    params: Params

    def on_start(self) -> None:
        super().on_start()
        period = self.params.period
        self.seq = 0
        self.table = Table(self.params.settling_time, HOLD_PERIODS * period)
        self.links: dict[int, Link] = {}
        self.waiting = Waiting(self, WAITING_S, WAITING_PACKETS, per_destination=True)
        self.full_dump_due = False
        self.trigger: Timer | None = None
        self.every(period, self.dump, jitter=period / 10)
        self.every(period / AGEINGS_PER_PERIOD, self.age)
        self.plan_update()

    def next_hop(self, dst: int) -> int | None:
        return self.table.next_hop(dst)

    def no_route(self, packet: Packet) -> None:
        self.waiting.add(packet)

    def lose_link(self, neighbour: int) -> None:
        self.table.lose_link(neighbour, self.table_time())
        self.plan_update()

    def on_wake(self) -> None:
        super().on_wake()
        self.seq = SEQUENCE.after(self.seq, 2)  # outdoes any news that this node was lost
        self.plan_update(full=True)

    def on_receive(self, frame: Frame) -> None:
        if frame.packet:
            self.forward(frame.packet, self.params.max_hops)
        else:
            self.learn(frame.sender, *frame.message)

    def sense_link(self, sender: int, hears: Collection[int] | None) -> Link:
        """Nothing is taken from a neighbour until it shows that it hears this node."""
        link = self.links.get(sender)
        if link is None:
            link = self.links[sender] = Link(self.table_time())
            self.plan_update()  # which shows that this node hears it
        link.heard_at = self.table_time()
        if hears is not None:
            was_two_way, link.two_way = link.two_way, self.address in hears
            if was_two_way and not link.two_way:
                self.lose_link(sender)
        return link

    def learn(
        self, sender: int, sender_seq: int, adverts: Iterable[Advert], hears: Collection[int] | None
    ) -> None:
        now, table, me = self.table_time(), self.table, self.address
        known = table.entries.get(sender)
        if known and SEQUENCE.is_newer(known.seq, sender_seq):
            # It was given up for lost, or has restarted and needs its number and a whole table.
            table.changed.add(sender)
            self.plan_update(full=not known.broken or sender_seq == 0)
        link = self.sense_link(sender, hears)
        adverts = link.admit(adverts)
        if link.two_way:
            table.hear(sender, sender, sender_seq, 1, now)
        for dst, seq, hops in table.news(sender, adverts):
            if dst != me:
                table.hear(sender, dst, seq, hops + 1, now)
            elif SEQUENCE.is_newer(seq, self.seq):  # a break, or a number from an earlier life
                self.seq = SEQUENCE.after(seq, 2 - seq % 2)
                self.plan_update()
        if table.changed:
            self.plan_update()
        for dst in self.waiting.destinations():
            if table.next_hop(dst) is not None:
                for packet in self.waiting.take(dst):
                    self.forward(packet)

    def age(self) -> None:
        now = self.table_time()
        oldest = now - HOLD_PERIODS * self.params.period
        silent = [address for address, link in self.links.items() if link.heard_at < oldest]
        for address in silent:
            del self.links[address]
            self.table.lose_link(address, now)
        self.table.age(now)
        if self.table.changed or silent:
            self.plan_update()

    def dump(self) -> None:
        self.seq = SEQUENCE.after(self.seq, 2)
        self.full_dump_due = True
        self.send_update()

    def plan_update(self, *, full: bool = False) -> None:
        """The paper leaves open whether a new sequence number alone is news. Here it is."""
        self.full_dump_due |= full
        if not (self.trigger and self.trigger.active):
            delay = self.params.trigger_delay * self.rng.uniform(0.5, 1)
            self.trigger = self.after(delay, self.send_update)

    def send_update(self) -> None:
        if self.trigger:
            self.trigger.cancel()
        if self.is_asleep():
            return
        adverts = self.table.take_adverts(full=self.full_dump_due)
        self.full_dump_due = False
        hears: list[int] | None = sorted(self.links)
        while adverts or hears is not None:
            fixed_bytes = ADVERT_BYTES + ADDRESS_BYTES * len(hears or ())
            room = max(0, (MAX_PACKET_BYTES - fixed_bytes) // ADVERT_BYTES)
            part, adverts = adverts[:room], adverts[room:]
            self.broadcast((self.seq, part, hears), pad_to=fixed_bytes + ADVERT_BYTES * len(part))
            hears = None

    def show_routes(self) -> Mapping[int, Route]:
        entries = self.table.entries.items()
        return {dst: Route(e.next_hop, e.hops) for dst, e in entries if not e.broken}

    def show_gauges(self) -> Mapping[str, float]:
        return {
            "routes": len(self.show_routes()),
            "settling_routes": len(self.table.settling),
            "waiting_packets": len(self.waiting),
        }
