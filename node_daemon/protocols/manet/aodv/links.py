"""AODV's dealings with its neighbours: sending, hellos, broken links and the blacklist."""

import math

from node_daemon.api import Frame, Packet, Timer
from node_daemon.protocols.manet.aodv.messages import (
    Hello,
    Message,
    Rrep,
    RrepAck,
    decode,
    encode,
    size_bytes,
)
from node_daemon.protocols.manet.aodv.settings import ALLOWED_HELLO_LOSS, Settings
from node_daemon.protocols.parts.forwarding import HopByHop


class Links(HopByHop):
    """Sections 6.8 to 6.10. A subclass does the routing."""

    params: Settings
    seq: int  # this node's own sequence number

    def on_data(self, sender: int, packet: Packet) -> None:
        raise NotImplementedError

    def on_message(self, sender: int, message: Message) -> None:
        raise NotImplementedError

    def on_link_broken(self, neighbour: int, packet: Packet | None) -> None:
        """`packet` is the one that could not cross it, if that is known."""
        raise NotImplementedError

    def on_reply_failed(self, neighbour: int, rrep: Rrep) -> None:
        """The neighbour has been blacklisted, and routes through it still stand."""
        raise NotImplementedError

    def on_start(self) -> None:
        self.params = self.params.settled(self.has_link_feedback())
        self.uses_hellos = self.params.link_sensing == "hello"
        self.blacklist: dict[int, float] = {}  # until when
        self.failures: dict[int, int] = {}  # unicasts in a row
        self.unacknowledged: dict[int, Timer] = {}  # by neighbour, for its oldest such RREP
        self.silent_since: dict[int, float] = {}  # next hops not heard since data went to them
        self.data_at = self.broadcast_at = -math.inf
        self.every(self.params.delete_period_s, self.purge)
        if self.uses_hellos:
            self.after(self.rng.uniform(0, self.params.hello_interval), self.hello_tick)

    def on_sleep(self) -> None:
        """A deaf node learns nothing from silence."""
        self.silent_since.clear()
        while self.unacknowledged:
            self.unacknowledged.popitem()[1].cancel()

    def purge(self) -> None:
        self.blacklist = {a: until for a, until in self.blacklist.items() if until > self.now}
        self.failures.clear()

    def is_blacklisted(self, neighbour: int) -> bool:
        return neighbour in self.blacklist and self.blacklist[neighbour] > self.now

    # Sending and receiving

    def tell(self, neighbour: int, message: Message, attempt: int = 1) -> None:
        self.unicast(neighbour, encode(message), pad_to=size_bytes(message))
        if self.uses_hellos and isinstance(message, Rrep) and neighbour not in self.unacknowledged:
            # With no feedback every RREP has the A flag.
            wait_s = min(self.params.next_hop_wait_s, self.params.hello_interval)
            self.unacknowledged[neighbour] = self.after(
                wait_s, self.ack_late, neighbour, message, attempt, wait_s
            )

    def tell_all(self, message: Message) -> None:
        self.after(self.rng.uniform(0, self.params.max_jitter_s), self.broadcast_now, message)

    def broadcast_now(self, message: Message) -> None:
        if not self.is_asleep():  # it would be stale on waking
            self.broadcast_at = self.now
            self.broadcast(encode(message), pad_to=size_bytes(message))

    def on_receive(self, frame: Frame) -> None:
        sender = frame.sender
        self.silent_since.pop(sender, None)
        if frame.packet:
            self.data_at = self.now
            self.on_data(sender, frame.packet)
            return
        message = decode(frame.message)
        if isinstance(message, RrepAck):
            if timer := self.unacknowledged.pop(sender, None):
                timer.cancel()
            self.blacklist.pop(sender, None)
            return
        if self.uses_hellos and isinstance(message, Rrep):
            self.tell(sender, RrepAck())
        self.on_message(sender, message)

    # With link-layer feedback

    def on_sent(self, frame: Frame) -> None:
        self.failures.pop(frame.to, None)

    def on_send_failed(self, frame: Frame) -> None:
        """Departure: one failure may be loss or congestion, and is not worth a flood. Try again."""
        if self.uses_hellos:
            return
        neighbour, packet = frame.to, frame.packet
        failures = self.failures.pop(neighbour, 0) + 1
        if failures < self.params.failures:
            self.failures[neighbour] = failures
            if not packet:
                self.tell(neighbour, decode(frame.message))
        else:
            if not packet and isinstance(message := decode(frame.message), Rrep):
                self.blacklist[neighbour] = self.now + self.params.blacklist_s
                self.on_reply_failed(neighbour, message)
            self.on_link_broken(neighbour, packet)
        if packet:
            self.forward(packet)

    # With hellos

    def ack_late(self, neighbour: int, reply: Rrep, attempt: int, waited_s: float) -> None:
        """Section 6.8: the originator's next request must already be taken from someone else.

        Departure: NEXT_HOP_WAIT is too short for a duty-cycled MAC, so the RREP-ACK has the rest
        of a hello interval in which to come and lift the blacklisting.
        """
        self.blacklist[neighbour] = self.now + self.params.blacklist_s
        self.unacknowledged[neighbour] = self.after(
            self.params.hello_interval - waited_s, self.ack_missed, neighbour, reply, attempt
        )

    def ack_missed(self, neighbour: int, reply: Rrep, attempt: int) -> None:
        del self.unacknowledged[neighbour]
        self.on_reply_failed(neighbour, reply)
        if attempt < self.params.failures:
            self.tell(neighbour, reply, attempt + 1)
        else:
            self.on_link_broken(neighbour, None)

    def note_data_to(self, neighbour: int, now: float) -> None:
        """Data puts a neighbour on an active route, so it must be heard from.

        Departure: silence counts from then, and not from its last hello. So a next hop that
        never said hello is missed too, and one that has merely gone idle is not.
        """
        if self.uses_hellos:
            self.data_at = now
            self.silent_since.setdefault(neighbour, now)

    def hello_tick(self) -> None:
        now, interval = self.now, self.params.hello_interval
        oldest = now - ALLOWED_HELLO_LOSS * interval
        for neighbour in [a for a, since in self.silent_since.items() if since < oldest]:
            del self.silent_since[neighbour]
            self.on_link_broken(neighbour, None)
        jittered = interval * self.rng.uniform(0.9, 1)
        wait = self.broadcast_at + jittered - now  # any broadcast does as a hello
        if wait <= 0 and now - self.data_at < max(self.params.route_timeout_s, 2 * interval):
            self.broadcast_now(Hello(self.seq))
        self.after(wait if wait > 0 else jittered, self.hello_tick)
