"""Black holes in AODV: nodes that help to find routes, and swallow what they should relay.

It uses only the Protocol API's callbacks, so it does not forge replies to attract more routes.
"""

import hopyard


class Blackhole(hopyard.protocol("aodv")):
    def on_receive(self, frame):
        if frame.packet and self.address not in frame.packet.dsts:
            self.drop(frame.packet, "swallowed")
            self.count("swallowed")
        else:
            super().on_receive(frame)


if __name__ == "__main__":
    relays = [12, 6, 18, 8, 16, 7, 17, 11]  # of a 5 x 5 grid
    scenario = {
        "duration": "20s",
        "topology": {"kind": "grid", "rows": 5, "cols": 5},
        "radio": {"mac": "wifi"},
        "protocol": "aodv",
        "traffic": {"src": [0, 2, 4, 10, 20], "dst": 24, "rate": 1, "arrivals": "poisson"},
    }
    attackers = {
        n: {"protocol.except": [{"nodes": relays[:n], "name": Blackhole}]} for n in (0, 2, 4, 8)
    }
    result = hopyard.sweep(scenario, vary={"attackers": attackers}, seeds=5)
    for row in result.means:
        if row["metric"] == "delivery_ratio":
            low, high = row["ci_low"], row["ci_high"]
            print(f"{row['attackers']} attackers: {row['mean']:.0%} ({low:.0%} to {high:.0%})")
