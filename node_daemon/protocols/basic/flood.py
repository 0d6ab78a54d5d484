"""Flooding with a duplicate filter."""

from collections.abc import Mapping

from node_daemon.api import Frame, Packet, Parameters, Protocol, Seconds, param
from node_daemon.protocols.parts.seen import Seen


class Flood(Protocol):
    """Every node broadcasts every packet once."""

    class Params(Parameters):
        max_hops: int = param(255, "a copy that has come this far is dropped", at_least=1)
        jitter: Seconds = param(0.01, "a relay waits a random part of this", at_least=0)
        memory: Seconds = param(300.0, "how long a packet is known as a duplicate", above=0)

    params: Params

    def on_start(self) -> None:
        self.seen = Seen(self.params.memory)

    def on_packet(self, packet: Packet) -> None:
        self.seen.is_new(packet.id, self.now)
        self.relay(packet)

    def on_receive(self, frame: Frame) -> None:
        packet = frame.packet
        if not packet or not self.seen.is_new(packet.id, self.now):
            return
        if self.address in packet.dsts:
            self.deliver(packet)
        if packet.dsts == (self.address,):
            return
        if packet.hops >= self.params.max_hops:
            self.drop(packet, "ttl")
        else:
            self.after(self.rng.uniform(0, self.params.jitter), self.relay, packet)

    def relay(self, packet: Packet) -> None:
        self.broadcast(packet=packet)

    def show_gauges(self) -> Mapping[str, float]:
        return {"seen_packets": len(self.seen)}
