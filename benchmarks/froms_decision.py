"""The CPU time of FROMS's routing decisions, and its tables' size, with 200 nodes and 5 sinks."""

import asyncio
import statistics
import time

from common import finish, report

from controller.experiment.loading import load
from controller.experiment.options import Options
from controller.run import Run
from node_daemon.protocols.multicast.froms.protocol import Froms

NODES, SINKS, TARGET_MS = 200, 5, 1.0
SCENARIO = {
    "duration": 200,
    "topology": {"kind": "random", "nodes": NODES, "area": [2000, 2000], "connected": True},
    "radio": {"range": 550},
    "protocol": {"name": "froms", "strategy": "epsilon", "epsilon": 0.3},
    "traffic": [{"src": "random", "dst": list(range(SINKS)), "count": 3, "rate": 1, "size": 8}],
}


def main():
    times_ms, sizes, route = [], [], Froms.route

    def timed(node, packet, *args):
        node._latest = None  # the worst case: the table has changed since the last packet
        sinks, began_ns = len(packet.dsts), time.thread_time_ns()
        route(node, packet, *args)
        if sinks == SINKS:
            times_ms.append((time.thread_time_ns() - began_ns) / 1e6)
        sizes.append(len(node.table))

    Froms.route = timed
    run = Run(load(SCENARIO), Options("virtual", workers=0, keep_folder=False))
    summary = asyncio.run(run.execute())
    p99_ms = statistics.quantiles(times_ms, n=100)[-1]
    bound = Froms.Params().routes * (2**SINKS - 1)
    print(f"     {len(times_ms)} decisions; {summary['delivery_ratio']:.1%} delivered")
    report("a decision, median", statistics.median(times_ms), TARGET_MS, "ms", at_most=1)
    report("a decision, 99th percentile", p99_ms, TARGET_MS, "ms", at_most=1)
    report("the largest table", max(sizes), bound, "sub-actions", at_most=1, peer_name="bound")
    finish()


if __name__ == "__main__":
    main()
