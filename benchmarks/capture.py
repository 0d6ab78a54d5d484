"""What `capture` costs a thousand moving nodes, and how its memory grows."""

from common import field, finish, report, run

IN_PROCESS = ("--clock", "virtual", "--workers", 0)
LOADS = {"aodv": (20, 30), "flood": (5, 5), "olsr": (3, 10)}  # seconds, and flows


def measure(nodes, protocol, seconds, flows, **radio):
    """CPU seconds and megabytes."""
    flow = {"src": "random", "dst": "random", "rate": 2, "arrivals": "poisson"}
    keys = {"duration": seconds, "protocol": protocol, "radio": {"mac": "wifi", **radio}}
    return run(field(nodes) | keys | {"traffic": flows * [flow]}, *IN_PROCESS)[1:]


def main():
    for protocol, load in LOADS.items():
        ours, plain = (measure(1000, protocol, *load, **r)[0] for r in ({"capture": "10dB"}, {}))
        report(f"1,000 nodes, {protocol}", ours, plain, "s", at_most=2, peer_name="without")
    few, more, most = (measure(n, "flood", 2, 2, capture="10dB")[1] for n in (1000, 2000, 4000))
    # Twice as much if memory grows with nodes, and four times if with pairs.
    step = {"peer_name": "from 1,000 to 2,000", "at_most": 3}
    report("memory added from 2,000 nodes to 4,000", most - more, more - few, "MB", **step)
    finish()


if __name__ == "__main__":
    main()
