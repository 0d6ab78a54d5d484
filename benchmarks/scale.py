"""In process: ten times the nodes, ten times the time, and the commands that must be quick."""

import subprocess
import time

from common import COMMAND, IN_PROCESS, field, finish, report, run


def scenario(nodes, seconds, flows):
    """The same work for each frame at any size: floods of route requests, then data."""
    flow = {"src": "random", "dst": "random", "count": flows, "rate": 1}
    return field(nodes) | {
        "duration": seconds,
        "radio": {"mac": "wifi"},
        "protocol": "aodv",
        "traffic": [flow],
    }


def cost(keys, idle):
    """Microseconds for each frame, and kilobytes for each node, above those of an idle command."""
    summary, cpu_s, megabytes = run(keys, *IN_PROCESS)
    frames = summary["data_frames"] + summary["control_frames"]
    return (cpu_s - idle[1]) / frames * 1e6, (megabytes - idle[2]) / summary["nodes"] * 1e3


def seconds_for(*arguments):
    times_s = []
    for _ in range(5):
        began_s = time.monotonic()
        subprocess.run([*COMMAND, *arguments], check=True, capture_output=True)
        times_s.append(time.monotonic() - began_s)
    return min(times_s)


def main():
    report("hopyard --help", seconds_for("--help"), 0.3, "s", at_most=1)
    report("hopyard check grid", seconds_for("check", "grid"), 1, "s", at_most=1)
    idle = run(scenario(2, 0.001, 1), *IN_PROCESS)
    before, large, after = (cost(scenario(nodes, 20, 10), idle) for nodes in (1000, 10_000, 1000))
    small = [(a + b) / 2 for a, b in zip(before, after, strict=True)]  # the host's speed varies
    peer = {"at_most": 1.5, "peer_name": "1,000 nodes"}
    report("10,000 nodes, time for a frame", large[0], small[0], "us", **peer)
    report("10,000 nodes, memory for a node", large[1], small[1], "kB", **peer)
    short, long = (run(scenario(200, seconds, 10), *IN_PROCESS)[2] for seconds in (120, 1200))
    report("memory over 1,200 s", long, short, "MB", at_most=1.1, peer_name="over 120 s")
    finish()


if __name__ == "__main__":
    main()
