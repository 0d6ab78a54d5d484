"""Run scenarios from Python: delivery along ever longer lossy lines, beside the theory."""

import hopyard

LOSS = 0.1

print("hops  delivered  expected")
for hops in (1, 2, 4, 8):
    scenario = hopyard.load(
        {
            "duration": "21s",
            "topology": {"kind": "line", "nodes": hops + 1},
            "radio": {"loss": LOSS},
            "protocol": "static",
            "traffic": [{"src": 0, "dst": hops, "rate": 50, "stop": "20s"}],
        }
    )
    summary = hopyard.run(scenario, clock="virtual", workers=0)
    print(f"{hops:4}  {summary['delivery_ratio']:9.3f}  {(1 - LOSS) ** hops:8.3f}")
