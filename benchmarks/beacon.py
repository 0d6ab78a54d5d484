from hopyard import Parameters, Protocol, Seconds, param


class Beacon(Protocol):
    """Broadcasts 64 bytes again and again, and notes whom it hears."""

    class Params(Parameters):
        period: Seconds = param(1.0, "between beacons", above=0)

    def on_start(self):
        self.heard_at = {}
        self.every(self.params.period, lambda: self.broadcast(bytes(64)))

    def on_receive(self, frame):
        self.heard_at[frame.sender] = self.now
