"""A tree toward node 0, of links that are strong on average, however many hops that takes."""

from hopyard import Parameters, Protocol, param

FAR = 16  # hops


class StrongLinks(Protocol):
    needs = ("rssi",)

    class Params(Parameters):
        least_dbm: float = param(-76.0, "the weakest mean signal of a link that is used")

    def on_start(self):
        self.signal, self.depth = {}, {}  # by neighbour
        self.every(1.0, self.beacon, jitter=0.2)

    def parent(self):
        strong = [n for n, dbm in self.signal.items() if dbm >= self.params.least_dbm]
        return min(strong, key=lambda n: (self.depth[n], -self.signal[n]), default=None)

    def beacon(self):
        depth = self.depth.get(self.parent(), FAR) + 1 if self.address else 0
        self.broadcast(min(depth, FAR))

    def on_receive(self, frame):
        if frame.packet:
            self.on_packet(frame.packet)
            return
        mean = self.signal.get(frame.sender, frame.rssi)
        self.signal[frame.sender] = 0.9 * mean + 0.1 * frame.rssi
        self.depth[frame.sender] = frame.message

    def on_packet(self, packet):
        if packet.dst == self.address:
            self.deliver(packet)
        elif self.parent() is None or packet.hops >= FAR:
            self.drop(packet, "no_route")
        else:
            self.unicast(self.parent(), packet=packet)
