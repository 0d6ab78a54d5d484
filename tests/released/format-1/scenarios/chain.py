from rules import toward

from hopyard import Parameters, Protocol, Route, Seconds, param


class Chain(Protocol):
    """Passes each packet along a line of nodes."""

    class Params(Parameters):
        wait: Seconds = param(0.01, "a relay waits a random part of this", at_least=0)

    def on_packet(self, packet):
        if packet.dst == self.address:
            self.deliver(packet)
        else:
            self.after(self.rng.uniform(0, self.params.wait), self.forward, packet)

    def forward(self, packet):
        self.unicast(toward(self.address, packet.dst), packet=packet)

    def on_receive(self, frame):
        self.on_packet(frame.packet)

    def on_send_failed(self, frame):
        self.drop(frame.packet, "gave_up")

    def show_routes(self):
        return {0: Route(toward(self.address, 0))}
