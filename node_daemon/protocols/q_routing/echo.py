"""Section 2: Q-routing and CQ-routing. Both explore by full echo, toward every node."""

from collections.abc import Sequence
from dataclasses import dataclass

from node_daemon.api import Fraction, Frame, Packet, Seconds, param
from node_daemon.protocols.q_routing.equations import learn
from node_daemon.protocols.q_routing.router import Entry, QRouter, Trip

REQUEST, REPLY = range(2)
HOLD_PERIODS = 4
REPLY_SPREAD = 0.05  # of a period: neighbours that cannot hear each other must not answer at once
ADVERTS_PER_REPLY = 120  # fits a 1,500-byte packet
MICRO = 1e6

Advert = Sequence[int]  # destination, Q in microseconds, hops; in CQ-routing, confidence in %


@dataclass(slots=True)
class EchoEntry(Entry):
    hops: int  # only to end counting to infinity


class QRouting(QRouter[EchoEntry]):
    """Q-routing: each node asks its neighbours for their tables, and learns the delay by each."""

    class Params(QRouter.Params):
        period: Seconds = param(3.0, "between echoes; a neighbour holds for four", above=0)
        age_in_sleep: bool = param(False, "hold times run on while the radio is off")

    params: Params

    def on_start(self) -> None:
        super().on_start()
        self.least: dict[int, tuple[int, EchoEntry]] = {}  # by destination, resting or not
        self.every(self.params.period, self.explore, jitter=self.params.period / 4)

    def ages_in_sleep(self) -> bool:
        return self.params.age_in_sleep

    def on_wake(self) -> None:
        super().on_wake()
        self.expire()
        self.release_waiting()
        self.after(self.spread(), self.explore)

    def spread(self) -> float:
        return self.rng.uniform(0, REPLY_SPREAD * self.params.period)

    def expire(self) -> None:
        self.lose_silent_links(self.table_time() - HOLD_PERIODS * self.params.period)

    def explore(self) -> None:
        if not self.is_asleep():
            self.expire()
            self.explorations += 1
            self.broadcast((REQUEST, round(self.now * MICRO)))

    def on_receive(self, frame: Frame) -> None:
        if frame.packet:
            self.forward(frame.packet, Trip())
        elif frame.message[0] == REQUEST:
            sent_us = max(frame.message[1], self.woke_at * MICRO)
            delay_us = max(1, round(self.now * MICRO - sent_us))
            self.after(self.spread(), self.reply, frame.sender, delay_us)
        else:
            self.take_reply(frame.sender, *frame.message[1:])

    def policy(self) -> dict[int, tuple[int, EchoEntry]]:
        """Every reply needs all of it, so each row's least is kept until it may have changed."""
        now, table, least = self.now, self.table, self.least
        for dst in table.keys() - least.keys():
            _, hop = min([(entry.q, hop) for hop, entry in table[dst].items()])
            least[dst] = hop, table[dst][hop]
        chosen = {dst: least[dst] for dst in table}
        if resting := {hop for hop, link in self.links.items() if link.resting_until > now}:
            for dst, (hop, _) in chosen.items():
                if hop in resting and (other := self.best(dst)) is not None:
                    chosen[dst] = other, table[dst][other]
        return chosen

    def forget(self, dst: int, neighbour: int) -> None:
        super().forget(dst, neighbour)
        if dst in self.least and self.least[dst][0] == neighbour:
            del self.least[dst]

    def reply(self, asker: int, delay_us: int) -> None:
        """Each part covers a range of addresses, so what it leaves out there is withdrawn."""
        if self.is_asleep():
            return
        now = self.table_time()
        offers = {dst: entry for dst, (_, entry) in self.policy().items() if dst != asker}
        offers[self.address] = EchoEntry(0.0, 1.0, now, 0)
        adverts = [self.advert(dst, offers[dst], now) for dst in sorted(offers)]
        for start in range(0, len(adverts), ADVERTS_PER_REPLY):
            end = start + ADVERTS_PER_REPLY
            span = adverts[start][0] if start else 0, adverts[end][0] if adverts[end:] else None
            self.unicast(asker, (REPLY, delay_us, *span, adverts[start:end]))

    def advert(self, dst: int, entry: EchoEntry, now: float) -> tuple[int, ...]:
        return dst, round(entry.q * MICRO), entry.hops

    def take_reply(
        self, neighbour: int, delay_us: int, first: int, end: int | None, adverts: Sequence[Advert]
    ) -> None:
        """The cost of the link is the time that the request took, this node's queue included."""
        link = self.hear(neighbour)
        link.works()
        link_s = link.time_echo(delay_us / MICRO)
        offered = {advert[0]: advert for advert in adverts if advert[2] < self.params.max_hops}
        for dst in list(self.table):
            if dst not in offered and first <= dst and (end is None or dst < end):
                self.forget(dst, neighbour)
        now = self.table_time()
        for dst, advert in offered.items():
            row, target = self.table.setdefault(dst, {}), advert[1] / MICRO + link_s
            entry = row.get(neighbour)
            if entry is None:  # as in the paper's example, the first value is taken whole
                entry = row[neighbour] = EchoEntry(target, 0.0, now, 0)
            entry.q = learn(entry.q, target, self.rate_for(entry, advert, now))
            entry.hops, entry.updated_at = advert[2] + 1, now
            if (least := self.least.get(dst)) and (least[1] is entry or entry.q <= least[1].q):
                del self.least[dst]
        self.release_waiting()

    def rate_for(self, entry: EchoEntry, advert: Advert, now: float) -> float:
        """Equation 1."""
        return self.params.learning_rate

    def send_data(self, hop: int, packet: Packet, trip: Trip) -> None:
        self.unicast(hop, trip.tried or None, packet=packet)

    def on_send_failed(self, frame: Frame) -> None:
        self.note_failure(frame.to)
        if frame.packet:
            self.forward(frame.packet, Trip((*(frame.message or ()), frame.to)))


class CqRouting(QRouting):
    """CQ-routing: Q-routing that learns a value only as fast as it trusts it."""

    class Params(QRouting.Params):
        decay: Fraction = param(0.99, "of a confidence, each second", above=0)

    params: Params

    def confidence_in(self, entry: EchoEntry) -> float:
        return self.decayed(entry, self.table_time())

    def decayed(self, entry: EchoEntry, now: float) -> float:
        return float(entry.confidence * self.params.decay ** (now - entry.updated_at))

    def advert(self, dst: int, entry: EchoEntry, now: float) -> tuple[int, ...]:
        percent = round(100 * self.decayed(entry, now)) or 1
        return dst, round(entry.q * MICRO), entry.hops, percent

    def rate_for(self, entry: EchoEntry, advert: Advert, now: float) -> float:
        """Equation 2, and then the rate of equation 3."""
        alpha = self.params.learning_rate
        entry.confidence = learn(self.decayed(entry, now), advert[3] / 100, alpha)
        return alpha * entry.confidence
