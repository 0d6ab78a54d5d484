"""What `capture` costs a thousand moving nodes, and how its memory grows."""

from common import IN_PROCESS, field, finish, report, run

LOADS = {"aodv": (16, 10), "flood": (5, 5), "olsr": (8, 10)}  # seconds, and flows


def measure(nodes, protocol, seconds, flows, **radio):
    """The frames that were handed to radios, CPU seconds and megabytes."""
    flow = {"src": "random", "dst": "random", "rate": 2}
    traffic = [flow | {"start": 0.6 * seconds * k / flows} for k in range(flows)]
    keys = {"duration": seconds, "protocol": protocol, "radio": {"mac": "wifi", **radio}}
    summary, *cost = run(field(nodes) | keys | {"traffic": traffic}, *IN_PROCESS)
    return summary["data_frames"] + summary["control_frames"], *cost


def main():
    for protocol, load in LOADS.items():
        ours, plain = (measure(1000, protocol, *load, **r) for r in ({"capture": "10dB"}, {}))
        work = f"1,000 nodes, {protocol}, {ours[0] / plain[0]:.2f} times the frames"
        report(work, ours[1], plain[1], "s", at_most=2, peer_name="without")
    few, more, most = (measure(n, "flood", 2, 2, capture="10dB")[2] for n in (1000, 2000, 4000))
    # Twice as much if memory grows with nodes, and four times if with pairs.
    step = {"peer_name": "from 1,000 to 2,000", "at_most": 3}
    report("memory added from 2,000 nodes to 4,000", most - more, more - few, "MB", **step)
    finish()


if __name__ == "__main__":
    main()
