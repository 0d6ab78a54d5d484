"""Greedy geographic routing: hand each packet to the neighbour nearest to its destination."""

import math

import hopyard


class Greedy(hopyard.Protocol):
    needs = frozenset({"position", "locations"})

    class Params(hopyard.Parameters):
        hello: hopyard.Seconds = hopyard.param(1.0, "between beacons", above=0)

    def on_start(self):
        self.neighbours = hopyard.Neighbours(self, self.params.hello)
        self.every(self.params.hello, self.greet, jitter=self.params.hello / 4)

    def greet(self):
        self.neighbours.expire()
        self.broadcast(self.position())

    def on_receive(self, frame):
        if frame.packet:
            self.on_packet(frame.packet)
        else:
            self.neighbours.hear(frame.sender, frame.message)

    def on_packet(self, packet):
        if packet.dst == self.address:
            return self.deliver(packet)
        goal = self.position_of(packet.dst)  # the location service
        places = {self.address: self.position(), **self.neighbours}
        nearest = min(places, key=lambda node: math.dist(places[node], goal))
        if nearest == self.address or packet.hops >= 64:
            return self.drop(packet, "dead_end" if nearest == self.address else "ttl")
        return self.unicast(nearest, packet=packet)

    def on_send_failed(self, frame):
        self.neighbours.forget(frame.to)
        if frame.packet:
            self.on_packet(frame.packet)
