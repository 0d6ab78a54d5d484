"""Epidemic routing: carry every packet, and give each neighbour those that it says it lacks."""

import hopyard


class Epidemic(hopyard.Protocol):
    class Params(hopyard.Parameters):
        buffer: int = hopyard.param(20, "packets that a node can carry", at_least=1)

    def on_start(self):
        self.carried = {}  # by id, the oldest first
        self.known = set()
        self.every(2, self.advertise, jitter=0.5)

    def advertise(self):
        self.record("buffer", len(self.carried))
        self.broadcast(sorted(self.known))

    def on_receive(self, frame):
        if frame.packet:
            self.on_packet(frame.packet)
            return
        for packet in self.carried.values():
            if packet.id not in frame.message:
                self.unicast(frame.sender, packet=packet)

    def on_packet(self, packet):
        if packet.id in self.known:
            return
        self.known.add(packet.id)
        if packet.dst == self.address:
            self.deliver(packet)
            return
        self.carried[packet.id] = packet
        if len(self.carried) > self.params.buffer:
            self.drop(self.carried.pop(next(iter(self.carried))), "evicted")
            self.count("evicted")
