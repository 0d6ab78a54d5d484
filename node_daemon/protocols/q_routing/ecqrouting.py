"""Sections 3 to 5: eCQRouting."""

import math
from collections.abc import Mapping
from typing import Any

from node_daemon.api import Edge, Flow, Fraction, Frame, Packet, Seconds, Timer, param
from node_daemon.protocols.parts.seen import Seen
from node_daemon.protocols.q_routing.audience import BROAD, Audience
from node_daemon.protocols.q_routing.equations import damped_rate, learn, path_cost
from node_daemon.protocols.q_routing.kalman import Kalman
from node_daemon.protocols.q_routing.messages import (
    ADVERT,
    CALL,
    MICRO,
    MYRIAD,
    PAIR_BYTES,
    PERCENT,
    PROBE,
    Advert,
    Call,
    Header,
    Probe,
)
from node_daemon.protocols.q_routing.paths import Destination, PathEntry, depth_by, is_dead_end
from node_daemon.protocols.q_routing.router import LinkValues, QRouter, Trip

# For a flow that no organisation describes. These are the defaults of a scenario's edge.
PLAIN_EDGE = Edge("source", "sink", 1.0, 0.02, 200e3, 1.0, 1.0, ((0.0, 1.0), (1.0, 0.0)))

HOLD_INTERVALS = 3  # of the longest, for which an entry is kept
CHECKS_PER_INTERVAL = 4  # of the shortest
WORTH_A_DETOUR = 0.05  # of performance


class EcqRouting(QRouter[PathEntry]):
    """eCQRouting: destinations explore toward their sources, as confidence and priority ask."""

    needs = ("organisation",)

    class Params(QRouter.Params):
        kalman: bool = param(True, "a filter gives the confidence, and the Q-values after a sleep")
        priority: bool = param(True, "a pair's threshold is scaled by its priority")
        message_loss: bool = param(True, "a packet avoids a loss that its curve cannot bear")
        threshold: Fraction = param(0.5, "explore below this confidence")
        decay: Fraction = param(0.97, "of a confidence, each second", above=0)
        damping: Fraction = param(0.5, "alpha-hat: 0 learns a rise at once")
        min_interval: Seconds = param(1.0, "between a destination's waves", above=0)
        max_interval: Seconds = param(60.0, "between them; an entry holds for three", above=0)
        jitter: Seconds = param(0.1, "a wave waits at a node for half to all of this", at_least=0)
        missed: int = param(3, "waves in a row, after which a neighbour's value lapses", at_least=1)

        def __post_init__(self) -> None:
            if self.max_interval < self.min_interval:
                raise ValueError("max_interval must be at least min_interval")

    params: Params

    def on_start(self) -> None:
        super().on_start()
        p = self.params
        self.audience = Audience(p.decay, p.threshold, p.min_interval, p.max_interval)
        self.destinations: dict[int, Destination] = {}
        self.flows: dict[int, int] = {}  # the source of each that ends here
        self.calls_seen = Seen(p.max_interval)
        self.adverts_sent = 0
        self.check: Timer | None = None
        self.on_roles_changed()
        self.every(p.max_interval / 2, self.expire)

    # The organisation (5.1, 5.2)

    def on_roles_changed(self) -> None:
        """Where edges share a pair or a destination, the one of highest priority speaks for it."""
        organisation = self.organisation()
        edges = organisation.edges
        pairs = sorted(organisation.pairs, key=lambda pair: edges[pair[0]].priority)
        self.edge_of = {(src, dst): edges[edge] for edge, src, dst in pairs}
        self.edge_into = {dst: edges[edge] for edge, _, dst in pairs}
        self.expect_sources()

    _finds_untold_sinks = True  # a source calls for a wave

    def on_sink_start(self, flow: Flow) -> None:
        if flow.src is None:
            self.explore_everywhere()
        else:
            self.flows[flow.id] = flow.src
            self.expect_sources()

    def on_sink_stop(self, flow: Flow) -> None:
        self.flows.pop(flow.id, None)
        self.expect_sources()

    def expect_sources(self) -> None:
        sources = [src for src, dst in self.edge_of if dst == self.address]
        self.audience.expect({s: self.threshold_for(s) for s in (*sources, *self.flows.values())})
        self.plan_check()

    def threshold_for(self, src: int) -> float:
        """Section 5.5.1."""
        edge = self.edge_of.get((src, self.address), PLAIN_EDGE)
        return self.params.threshold * (edge.priority if self.params.priority else 1)

    # Exploration, at the destination (5.3, 5.4)

    def explore_everywhere(self) -> None:
        self.audience.wanted_everywhere = True
        self.plan_check()

    def plan_check(self, delay: float | None = None) -> None:
        audience = self.audience
        if (audience.sources or audience.wanted_everywhere) and not (
            self.check and self.check.active
        ):
            self.check = self.after(self.pause() if delay is None else delay, self.consider_wave)

    def pause(self) -> float:
        return self.params.jitter * self.rng.uniform(0.5, 1)

    def consider_wave(self) -> None:
        if self.is_asleep():
            return
        if self.audience.is_due(self.now):
            self.explorations += 1
            width = self.audience.begin_wave(self.now, self.params.max_hops)
            path = self.address, 0, PERCENT, 0, None, MYRIAD, 0
            self.send_pair(self.address, round(self.now * 1000), width, 0, path)
        self.plan_check(self.params.min_interval / CHECKS_PER_INTERVAL * self.rng.uniform(0.5, 1))

    def send_pair(self, dst: int, wave: int, width: int, strayed: int, path: Any) -> None:
        self.adverts_sent += 1
        self.broadcast(Probe(PROBE, dst, wave), pad_to=PAIR_BYTES)
        advert = Advert(ADVERT, dst, wave, width, strayed, round(self.now * MICRO), *path)
        self.broadcast(advert, pad_to=PAIR_BYTES)

    # Exploration, everywhere else (3.4)

    def on_receive(self, frame: Frame) -> None:
        link, message = self.hear(frame.sender), frame.message
        if frame.packet:
            _, percent, path, _ = message
            if self.address in frame.packet.dsts:
                self.audience.report(frame.packet.src, percent / PERCENT, self.now)
                self.plan_check()
            self.forward(frame.packet, Trip((), path, percent / PERCENT))
        elif message[0] == PROBE:
            link.probe = message[1:], self.now
        elif message[0] == ADVERT:
            link.time_pair(message[1:3], frame.size, self.now)
            self.take_advert(frame.sender, Advert._make(message))
        else:
            self.take_call(Call._make(message))

    def destination(self, dst: int) -> Destination:
        state = self.destinations.get(dst)
        if state is None:
            state = self.destinations[dst] = Destination(0.0)
        state.touched_at = self.table_time()
        return state

    def take_advert(self, neighbour: int, advert: Advert) -> None:
        if advert.dst == self.address:
            return
        state = self.destination(advert.dst)
        if advert.wave > state.wave:
            for entry in self.table.get(advert.dst, {}).values():
                # A wave that goes everywhere mostly answers a call: some way has broken.
                entry.missed += self.params.missed if advert.width >= self.params.max_hops else 1
            state.wave, state.strayed, state.calls = advert.wave, advert.strayed, 0
            self.after(self.pause(), self.pass_on, advert)
        elif advert.wave == state.wave:
            state.strayed = min(state.strayed, advert.strayed)
        self.update(neighbour, advert)
        self.release_waiting()

    def update(self, neighbour: int, advert: Advert) -> None:
        """Equations 9 to 12, with 2 and 6."""
        params, edge = self.params, self.edge_into.get(advert.dst, PLAIN_EDGE)
        link_s = max(0.0, self.now - max(advert.sent_us / MICRO, self.woke_at))
        response_s = advert.response_us / MICRO + link_s
        link_bps = self.links[neighbour].bandwidth_bps or edge.bandwidth
        bandwidth_bps = min(link_bps, advert.bandwidth_bps or math.inf)
        target = path_cost(edge, response_s, bandwidth_bps)

        row = self.table.setdefault(advert.dst, {})
        entry = row.get(neighbour)
        if entry is None:
            entry = row[neighbour] = PathEntry(target, 0.0, self.table_time())
        alpha = params.learning_rate
        trust = learn(self.learned_confidence(entry), advert.confidence / PERCENT, alpha)
        rate = damped_rate(entry.q, advert.q / MICRO, target, trust, alpha, params.damping)
        entry.q = learn(entry.q, target, rate * trust)
        entry.confidence, entry.updated_at, entry.missed = trust, self.table_time(), 0
        entry.depth, entry.in_use = advert.depth, advert.strayed == 0
        entry.response_s, entry.bandwidth_bps = response_s, bandwidth_bps
        entry.delivery, entry.poisoned = advert.delivery / MYRIAD, advert.next_hop == self.address
        if entry.model:
            entry.model.observe(target, self.now)
        elif params.kalman:
            entry.model = Kalman.starting_at(target, self.now)

    def pass_on(self, heard: Advert) -> None:
        """Once a wave, if this node has lately carried data, or is on a way round one that has.

        A wave that is wider than usual looks for a source, which may be in any dead end.
        """
        dst, state = heard.dst, self.destination(heard.dst)
        hop = self.best(dst)
        if hop is None or state.wave != heard.wave or self.is_asleep():
            return
        lately = self.table_time() - state.carried_at < HOLD_INTERVALS * self.params.min_interval
        strayed = 0 if lately or state.carried_since_wave else state.strayed + 1
        state.carried_since_wave = False
        entry, entries = self.table[dst][hop], self.table[dst].values()
        if strayed and heard.width <= BROAD and is_dead_end(entries):
            return
        if strayed <= heard.width and not (entry.poisoned or self.lapsed_for(hop, entry)):
            path = (
                *(hop, round(entry.q * MICRO)),
                max(1, round(PERCENT * self.learned_confidence(entry))),
                *(round(entry.response_s * MICRO), math.ceil(entry.bandwidth_bps)),
                round(MYRIAD * max(self.deliveries(dst).values(), default=0)),
                depth_by(entries),
            )
            self.send_pair(dst, heard.wave, heard.width, strayed, path)

    def learned_confidence(self, entry: PathEntry) -> float:
        return float(entry.confidence * self.params.decay ** (self.table_time() - entry.updated_at))

    def confidence_in(self, entry: PathEntry) -> float:
        """The one that directs exploration."""
        return entry.model.confidence(self.now) if entry.model else self.learned_confidence(entry)

    # Calls. They are not in the paper, where a node without a path can only wait.

    def wait(self, packet: Packet) -> None:
        self.plan_call(packet.dst)
        super().wait(packet)

    def plan_call(self, dst: int) -> None:
        state, params = self.destination(dst), self.params
        if not (state.call and state.call.active):
            delay = min(params.min_interval * 2**state.calls, params.max_interval / 4)
            state.call = self.after(delay + self.pause(), self.send_call, dst)

    def send_call(self, dst: int) -> None:
        hop = self.best(dst)
        if self.is_asleep() or (hop is not None and self.is_sound(hop, self.table[dst][hop])):
            return
        state = self.destination(dst)
        state.calls = min(state.calls + 1, 16)
        self.take_call(Call(CALL, dst, self.address, round(self.now * 1000)))
        if dst in self.waiting:
            self.plan_call(dst)

    def take_call(self, call: Call) -> None:
        if self.now - call.sent_ms / 1000 < self.params.max_interval and self.calls_seen.is_new(
            call, self.now
        ):
            if call.dst == self.address:
                self.explore_everywhere()
            else:
                self.after(self.pause(), self.broadcast, call)

    # The policy (3.1, 5.5.2)

    def is_sound(self, neighbour: int, entry: PathEntry) -> bool:
        return not (entry.poisoned or self.links[neighbour].rests)

    def lapsed_for(self, neighbour: int, entry: PathEntry) -> int:
        """In waves, or 0. A lost broadcast is no news of a path, unless unicasts failed too."""
        allowed = 1 if self.links[neighbour].rests else self.params.missed
        return entry.missed if entry.missed >= allowed else 0

    def rank(self, neighbour: int, entry: PathEntry) -> tuple[Any, ...]:
        """Section 2's least cost, among the ways that still hold. A poisoned one comes last."""
        resting = self.links[neighbour].resting_until > self.now
        return resting, entry.poisoned, self.lapsed_for(neighbour, entry), entry.q

    def deliveries(self, dst: int) -> dict[int, float]:
        """The probability of arriving, through each sound neighbour that has the latest news.

        An older figure may rest on this node's own.
        """
        row = self.table[dst]
        grades = {hop: (*self.rank(hop, entry)[:2], entry.missed) for hop, entry in row.items()}
        first = min(grades.values())
        return {
            hop: self.links[hop].delivery(self.now) * row[hop].delivery
            for hop, grade in grades.items()
            if grade == first
        }

    def next_hop(self, packet: Packet, dst: int, trip: Trip) -> int | None:
        state = self.destination(dst)
        state.carried_at, state.carried_since_wave = state.touched_at, True
        barred = (packet.src, *trip.path, *trip.failed_twice())
        hop = self.best(dst, barred)
        if hop is None or not self.is_sound(hop, self.table[dst][hop]):
            self.plan_call(dst)
        elif self.params.message_loss:
            return self.spare_loss(
                self.edge_of.get((packet.src, dst), PLAIN_EDGE), dst, hop, barred
            )
        return hop

    def spare_loss(self, edge: Edge, dst: int, hop: int, barred: tuple[int, ...]) -> int:
        """Leave the best path for the surest, if the application would do clearly better there."""
        delivery = self.links[hop].delivery(self.now) * self.table[dst][hop].delivery
        enough = edge.performance(1 - delivery) + WORTH_A_DETOUR
        if enough >= 1:
            return hop
        others = [(p, other) for other, p in self.deliveries(dst).items() if other not in barred]
        surest, other = max(others, default=(delivery, hop))
        return other if edge.performance(1 - surest) > enough else hop

    def send_data(self, hop: int, packet: Packet, trip: Trip) -> None:
        confidence, path = trip.confidence, trip.path
        if packet.src == self.address:
            confidence = min(self.confidence_in(self.table[dst][hop]) for dst in packet.dsts)
        elif self.address not in path:
            path = (*path, self.address)
        header = Header(self.links[hop].number_frame(), int(PERCENT * confidence), path, trip.tried)
        self.unicast(hop, header, packet=packet)

    def on_sent(self, frame: Frame) -> None:
        if link := self.links.get(frame.to):
            link.works()
            link.count_frame(frame.message[0], True, self.now)

    def on_send_failed(self, frame: Frame) -> None:
        number, percent, path, tried = frame.message
        if link := self.links.get(frame.to):
            link.count_frame(number, False, self.now)
        self.note_failure(frame.to)
        if frame.packet:
            self.forward(frame.packet, Trip((*tried, frame.to), path, percent / PERCENT))

    # Sleep (4) and age

    def on_wake(self) -> None:
        """The filter's means are the new Q-values. Without it, nothing outlasts a sleep."""
        super().on_wake()
        if self.params.kalman:
            for row in self.table.values():
                for entry in row.values():
                    entry.q = entry.model.mean if entry.model else entry.q
        else:
            self.table.clear()
            self.audience.wanted_everywhere |= bool(self.audience.sources)
        self.plan_check()
        self.release_waiting()
        for dst in self.waiting.destinations():
            self.plan_call(dst)

    def expire(self) -> None:
        oldest = self.table_time() - HOLD_INTERVALS * self.params.max_interval
        self.lose_silent_links(oldest)
        for dst, row in list(self.table.items()):
            for neighbour in [n for n, entry in row.items() if entry.updated_at < oldest]:
                self.forget(dst, neighbour)
        self.destinations = {d: s for d, s in self.destinations.items() if s.touched_at >= oldest}
        self.audience.forget_strangers(self.now)

    # Showing

    def show_gauges(self) -> Mapping[str, float]:
        return {**super().show_gauges(), "adverts_sent": self.adverts_sent}

    def show_links(self) -> Mapping[str, LinkValues]:
        measured = {hop: bps for hop, link in self.links.items() if (bps := link.bandwidth_bps)}
        return {
            **super().show_links(),
            "delivery": {dst: self.deliveries(dst) for dst in self.table},
            "bandwidth_bps": {None: measured},
        }
