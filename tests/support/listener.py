from hopyard import Protocol


class Listener(Protocol):
    """Sends each packet straight to its destination, and notes all that happens."""

    def on_start(self):
        self.log = []

    def on_packet(self, packet):
        self.unicast(packet.dst, "hi", packet=packet)

    def on_receive(self, frame):
        self.log.append(("received", frame.sender, frame.message))
        if frame.packet:
            self.deliver(frame.packet)

    def on_overhear(self, frame):
        self.log.append(("overheard", frame.sender, frame.to))

    def on_send_failed(self, frame):
        self.log.append(("failed", frame.to, frame.packet.hops))
