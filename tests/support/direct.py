"""A protocol and a measure for sweeps. Each run imports this, so it imports little."""

import hopyard


class Direct(hopyard.Protocol):
    def on_packet(self, packet):
        self.count("tries", 0.5)
        self.record("wait_s", self.rng.random())
        self.unicast(packet.dst, packet=packet)

    def on_receive(self, frame):
        self.deliver(frame.packet)


def measure(run):
    last = max(packet.sent_s for packet in run.packets)
    return {"last_s": last, "up": [node.state for node in run.nodes], "sent_by": run.samples[1]}
