"""A protocol in one class: flooding in which a relay passes a packet on only by chance."""

from hopyard import Fraction, Parameters, Protocol, param


class Gossip(Protocol):
    class Params(Parameters):
        chance: Fraction = param(0.8, "that a relay passes a new packet on")

    def on_start(self):
        self.seen = set()  # ids and not packets: a packet that is kept counts as in flight

    def on_packet(self, packet):
        self.seen.add(packet.id)
        self.broadcast(packet=packet)

    def on_receive(self, frame):
        packet = frame.packet
        if packet.id in self.seen:
            return
        self.seen.add(packet.id)
        if self.address in packet.dsts:
            self.deliver(packet)
        elif self.rng.random() < self.params.chance:
            # Without the wait, neighbours that heard the same frame would collide.
            self.after(self.rng.uniform(0, 0.01), lambda: self.broadcast(packet=packet))
