"""A protocol with a planted loop. Packets from 0 go 1, 2, 3, 2, 3 and so on."""

from hopyard import Protocol, Route

ONWARD = {0: 1, 1: 2, 2: 3, 3: 2}


class Looping(Protocol):
    def on_start(self):
        self.ticks = 0
        self.every(0.001, self.tick, first=0.0005)

    def tick(self):
        self.ticks += 1

    def on_packet(self, packet):
        if packet.hops >= 6:
            self.log(f"<b>gave up</b>\non {packet.id}")
            self.drop(packet, "ttl")
        else:
            self.unicast(ONWARD[self.address], packet=packet)

    def on_receive(self, frame):
        self.on_packet(frame.packet)

    def show_routes(self):
        return {4: Route(ONWARD[self.address], self.ticks)} if self.address in ONWARD else {}

    def show_links(self):
        return {"q": {4: {ONWARD.get(self.address, 3): self.ticks}}}


LOOPING = {
    "duration": 4,
    "clock": "virtual",
    "topology": {"kind": "line", "nodes": 5},
    "protocol": Looping,
    "traffic": {"src": 0, "dst": 4, "rate": 2, "start": 0.25},
    "events": {"at": 2, "action": "kill", "node": 4, "for": 1},
}
