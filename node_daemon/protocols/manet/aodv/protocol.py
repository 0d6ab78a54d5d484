"""AODV's routing: discovery, replies, errors and repair."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from node_daemon.api import Packet, Route, Timer
from node_daemon.protocols.manet.aodv.links import Links
from node_daemon.protocols.manet.aodv.messages import (
    MAX_UNREACHABLE,
    SEQUENCE,
    Hello,
    Message,
    Rerr,
    Rrep,
    Rreq,
)
from node_daemon.protocols.manet.aodv.settings import (
    ALLOWED_HELLO_LOSS,
    LOCAL_ADD_TTL,
    RERR_RATELIMIT,
    RREQ_RATELIMIT,
    WAITING_PACKETS,
    WAITING_S,
    Settings,
)
from node_daemon.protocols.manet.aodv.table import Entry, Table
from node_daemon.protocols.parts.rate import RateLimit
from node_daemon.protocols.parts.seen import Seen
from node_daemon.protocols.parts.waiting import Waiting


@dataclass(slots=True)
class Discovery:
    rings: list[tuple[int, float]]  # the requests still to be made: a TTL and a wait
    timer: Timer
    repairs_hops: int | None  # in a local repair, the length of the route that broke


class Aodv(Links):
    """Ad hoc On-Demand Distance Vector (RFC 3561): a route is sought when a packet needs one."""

    class Params(Settings):
        pass

    def on_start(self) -> None:
        super().on_start()
        self.seq = self.rreq_id = 0
        self.table = Table(self.params.delete_period_s)
        self.waiting = Waiting(self, WAITING_S, WAITING_PACKETS)
        self.discoveries: dict[int, Discovery] = {}
        self.requests_seen = Seen(self.params.path_discovery_s)
        self.rreq_limit, self.rerr_limit = RateLimit(RREQ_RATELIMIT), RateLimit(RERR_RATELIMIT)
        # Section 6.13. Only a node that starts late can have had routes through it.
        self.quiet_until = self.now + self.params.reboot_wait_s if self.now > 0 else 0.0

    def purge(self) -> None:
        super().purge()
        self.table.purge(self.now)

    def on_sleep(self) -> None:
        super().on_sleep()
        while self.discoveries:
            self.discoveries.popitem()[1].timer.cancel()

    def on_wake(self) -> None:
        for dst in self.waiting.destinations():
            self.release(dst)
            if dst in self.waiting:
                self.discover(dst)

    # Data

    def next_hop(self, dst: int) -> int | None:
        """Section 6.2: use keeps a route alive. In sleep packets wait here, and not in the MAC."""
        now = self.now
        entry = self.table.active(dst, now)
        if entry is None or self.is_asleep():
            return None
        hop, until = entry.next_hop, now + self.params.route_timeout_s
        entry.lifetime = max(entry.lifetime, until)
        if hop != dst:
            self.table.extend(hop, hop, until, now)
        self.note_data_to(hop, now)
        return hop

    def on_data(self, sender: int, packet: Packet) -> None:
        now, params = self.now, self.params
        for dst in (sender, packet.src):
            self.table.extend(dst, sender, now + params.route_timeout_s, now)
        onward = [dst for dst in packet.dsts if dst != self.address]
        if onward and now < self.quiet_until:  # a route from the last life, which could loop
            self.quiet_until = now + params.reboot_wait_s
            for dst in onward:
                if entry := self.table.active(dst, now):
                    self.table.invalidate(entry, now)
        lost = []
        for dst in onward:
            entry = self.table.get(dst, now)
            if entry and (entry.valid or dst in self.discoveries):
                entry.precursors.add(sender)  # a reverse route has had no RREP to note it
            else:
                lost.append(dst)
        if lost:
            self.report(lost, also_to=[sender])  # section 6.11, case (ii)
        self.forward(packet, 2 * params.net_diameter)  # repairs make a path longer

    def no_route(self, packet: Packet) -> None:
        dst = packet.dst
        if packet.src == self.address or dst in self.discoveries or self.is_asleep():
            self.waiting.add(packet)
            self.discover(dst)
        else:
            self.drop(packet, "no_route")

    def release(self, dst: int) -> None:
        """If there is now a route, end its discovery and send what waited for it."""
        if dst not in self.discoveries and dst not in self.waiting:
            return
        entry = self.table.active(dst, self.now)
        if entry is None:
            return
        if discovery := self.discoveries.pop(dst, None):
            discovery.timer.cancel()
            if discovery.repairs_hops is not None and entry.hops > discovery.repairs_hops:
                self.report([dst], no_delete=True)
        for packet in self.waiting.take(dst):
            self.forward(packet)

    # Route discovery

    def discover(self, dst: int) -> None:
        if dst not in self.discoveries and not self.is_asleep():
            entry = self.table.get(dst, self.now)
            rings = self.params.rings(entry.hops if entry else None)
            self.discoveries[dst] = Discovery(rings, self.after(0, self.request, dst), None)

    def request(self, dst: int) -> None:
        """Sections 6.3 and 6.4: make a discovery's next request, or give it up."""
        now, discovery = self.now, self.discoveries[dst]
        if not discovery.rings or dst not in self.waiting:
            self.give_up(dst)
            return
        wait = self.quiet_until - now if now < self.quiet_until else self.rreq_limit.take(now)
        if not wait:
            ttl, wait = discovery.rings.pop(0)
            self.seq, self.rreq_id = SEQUENCE.after(self.seq), SEQUENCE.after(self.rreq_id)
            dst_seq = self.known_seq(dst)
            self.tell_all(Rreq(ttl, 0, self.rreq_id, dst, dst_seq, self.address, self.seq))
        discovery.timer = self.after(wait, self.request, dst)

    def give_up(self, dst: int) -> None:
        was_repair = self.discoveries.pop(dst).repairs_hops is not None
        self.report([dst])
        for packet in self.waiting.take(dst):
            if was_repair:
                self.no_route(packet)  # this node's own packets still get a full search
            else:
                self.drop(packet, "no_route")

    def known_seq(self, dst: int) -> int | None:
        entry = self.table.get(dst, self.now)
        return entry.seq if entry else None

    def on_message(self, sender: int, message: Message) -> None:
        if isinstance(message, Rreq):
            self.on_rreq(sender, message)
        elif isinstance(message, Rrep):
            self.on_rrep(sender, message)
        elif isinstance(message, Rerr):
            self.on_rerr(sender, message)
        elif isinstance(message, Hello):
            self.on_hello(sender, message)
        self.release(sender)

    def on_hello(self, sender: int, hello: Hello) -> None:
        """Section 6.9."""
        if self.is_blacklisted(sender):
            return
        now = self.now
        until = now + ALLOWED_HELLO_LOSS * self.params.hello_interval
        self.table.hear_neighbour(sender, until, now)
        if self.table.entries[sender].next_hop == sender:
            self.table.offer(sender, sender, 1, hello.seq, until, now)

    def on_rreq(self, sender: int, rreq: Rreq) -> None:
        """Section 6.5."""
        if self.is_blacklisted(sender):
            return
        now, params, table = self.now, self.params, self.table
        table.hear_neighbour(sender, now + params.route_timeout_s, now)
        originator, hops = rreq.originator, rreq.hops + 1
        if originator == self.address:
            return
        if not self.requests_seen.is_new((originator, rreq.id), now):
            table.offer_spare(originator, sender, hops, rreq.originator_seq)
            return
        until = now + 2 * params.net_traversal_s - 2 * hops * params.node_traversal_time
        table.offer(originator, sender, hops, rreq.originator_seq, until, now)
        reverse = table.active(originator, now)
        if reverse is None:
            return  # the request is older than what is known of its originator
        if rreq.dst == self.address:
            # Section 6.6.1. Departure: also just after a reboot, as no loop can pass through here.
            self.seq = SEQUENCE.newest(self.seq, rreq.dst_seq)
            lifetime_ms = round(1000 * params.my_route_timeout_s)
            self.tell(reverse.next_hop, Rrep(0, self.address, self.seq, originator, lifetime_ms))
        elif now >= self.quiet_until and not self.answer(rreq, reverse) and rreq.ttl > 1:
            known = self.known_seq(rreq.dst)
            dst_seq = rreq.dst_seq if known is None else SEQUENCE.newest(known, rreq.dst_seq)
            self.tell_all(rreq._replace(ttl=rreq.ttl - 1, hops=hops, dst_seq=dst_seq))
        self.release(originator)

    def answer(self, rreq: Rreq, reverse: Entry) -> bool:
        """Sections 6.6.2 and 6.6.3: with a fresh enough route, reply to both of its ends."""
        route = self.table.active(rreq.dst, self.now)
        if route is None or route.seq is None or not route.valid_seq:
            return False
        if rreq.dst_seq is not None and SEQUENCE.is_newer(rreq.dst_seq, route.seq):
            return False
        if route.next_hop in (reverse.next_hop, rreq.originator):
            return False  # departure: a route back through the asker would be a loop
        self.reply(rreq.dst, route, rreq.originator, reverse)
        self.reply(rreq.originator, reverse, rreq.dst, route)
        return True

    def reply(self, dst: int, route: Entry, originator: int, reverse: Entry) -> None:
        """Send this node's route to `dst` one hop toward `originator`."""
        if route.seq is None:
            return
        now = self.now
        route.precursors.add(reverse.next_hop)
        reverse.precursors.add(route.next_hop)
        if next_hop := self.table.active(route.next_hop, now):
            next_hop.precursors.add(reverse.next_hop)
        lifetime_ms = int(1000 * (route.lifetime - now))
        self.tell(reverse.next_hop, Rrep(route.hops, dst, route.seq, originator, lifetime_ms))

    def on_rrep(self, sender: int, rrep: Rrep) -> None:
        """Section 6.7.

        Departure: a reply that changes nothing here is still passed on, with this node's route.
        Otherwise a second source that seeks the same destination could get no answer.
        """
        now, table, dst = self.now, self.table, rrep.dst
        active_until = now + self.params.route_timeout_s
        table.hear_neighbour(sender, active_until, now)
        if dst == self.address:
            return
        table.offer(dst, sender, rrep.hops + 1, rrep.dst_seq, now + rrep.lifetime_ms / 1000, now)
        route, reverse = table.active(dst, now), table.active(rrep.originator, now)
        if route and reverse and route.next_hop != reverse.next_hop and now >= self.quiet_until:
            reverse.lifetime = max(reverse.lifetime, active_until)
            self.reply(dst, route, rrep.originator, reverse)
        self.release(dst)

    def on_reply_failed(self, neighbour: int, rrep: Rrep) -> None:
        """Departure: the reply is tried through the others that passed its request on.

        Otherwise each request finds out only one one-way link, and a discovery has just seven.
        """
        reverse = self.table.active(rrep.originator, self.now)
        route = self.table.active(rrep.dst, self.now)
        if reverse is None or reverse.next_hop != neighbour:
            return
        spares = [spare for spare in reverse.spares if not self.is_blacklisted(spare)]
        if not spares:
            return
        reverse.next_hop, reverse.spares = spares[0], tuple(spares[1:])
        if rrep.dst == self.address:
            self.tell(reverse.next_hop, rrep)
        elif route and route.next_hop != reverse.next_hop:
            self.reply(rrep.dst, route, rrep.originator, reverse)

    # Route maintenance

    def on_link_broken(self, neighbour: int, packet: Packet | None) -> None:
        """Section 6.11, case (i). Only the routes of a packet in hand are repaired (6.12)."""
        now, params, lost = self.now, self.params, []
        relayed = packet if packet and packet.src != self.address and params.local_repair else None
        for dst, entry in self.table.all_active(now).items():
            if entry.next_hop != neighbour:
                continue
            self.table.invalidate(entry, now)
            if relayed and dst in relayed.dsts and entry.hops <= params.max_repair_ttl:
                self.repair(dst, entry.hops, relayed.hops)
            else:
                lost.append(dst)
        self.report(lost)

    def repair(self, dst: int, hops_ahead: int, hops_behind: int) -> None:
        """Section 6.12: one request, whose TTL reaches a little past where the destination was."""
        if dst not in self.discoveries and not self.is_asleep():
            ttl = max(hops_ahead, hops_behind // 2) + LOCAL_ADD_TTL
            rings = [(ttl, self.params.ring_traversal_s(ttl))]
            self.discoveries[dst] = Discovery(rings, self.after(0, self.request, dst), hops_ahead)

    def on_rerr(self, sender: int, rerr: Rerr) -> None:
        """Section 6.11, case (iii). With the N flag the route stays, and the news is passed on."""
        now, affected = self.now, []
        for dst, seq in rerr.unreachable:
            entry = self.table.active(dst, now)
            if entry and entry.next_hop == sender:
                affected.append(dst)
                if not rerr.no_delete:
                    self.table.invalidate(entry, now, seq)
        self.report(affected, no_delete=rerr.no_delete)

    def report(self, dsts: list[int], also_to: Iterable[int] = (), no_delete: bool = False) -> None:
        """Send a RERR to the precursors of these destinations, if they have any."""
        audience, unreachable = set(also_to), []
        for dst in dsts:
            entry = self.table.get(dst, self.now)
            if also_to or (entry and entry.precursors):
                unreachable.append((dst, self.known_seq(dst)))
            if entry:
                audience |= entry.precursors
                if not no_delete:
                    entry.precursors.clear()
        for start in range(0, len(unreachable), MAX_UNREACHABLE):
            if self.is_asleep() or self.rerr_limit.take(self.now):
                return  # the next packet to come this way will ask for another
            rerr = Rerr(no_delete, tuple(unreachable[start : start + MAX_UNREACHABLE]))
            if len(audience) == 1:
                self.tell(min(audience), rerr)
            else:
                self.tell_all(rerr)

    def show_routes(self) -> Mapping[int, Route]:
        entries = self.table.all_active(self.now).items()
        return {dst: Route(entry.next_hop, entry.hops) for dst, entry in entries}

    def show_gauges(self) -> Mapping[str, float]:
        return {
            "routes": len(self.table.all_active(self.now)),
            "discoveries": len(self.discoveries),
            "waiting_packets": len(self.waiting),
            "blacklisted": sum(map(self.is_blacklisted, self.blacklist)),
        }
