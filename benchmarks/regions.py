"""What a medium split by region could gain: how much of the controller's work is local, and how
much of that could go on at once within each MAC's lookahead. It has no target.
"""

import asyncio
import math
import signal
import traceback
from collections import Counter

from common import field

from controller.experiment.loading import load
from controller.experiment.options import Options
from controller.launch import launch
from controller.run import Run
from emulator.radio.mac import bmac, ieee802154, wifi

NODES, WORKERS, REGIONS = 1000, 100, 4
SLOW = {"name": "flood", "jitter": 2}  # AODV's timers would leave these radios nearly silent
# The least time from when a region has decided on a signal until another must know of it.
LOOKAHEAD_NS = {
    "ideal": 36_000,  # the shortest frame, which does nothing until it has arrived
    "wifi": wifi.CCA_NS,
    "ieee802154": ieee802154.TURNAROUND * 16_000,
    "bmac": bmac.TURN_NS,
    "lmac": 60_000_000,  # a slot, if the owners' claims are exchanged before it begins
}
PARTS = {  # by the innermost file of ours; the rest is the event loop
    "books": ("controller/results", "controller/measures"),
    "daemons": ("controller/placement", "emulator/wire", "node_daemon/"),
    "air": ("emulator/",),
}


def scenario(mac):
    slow = mac in ("bmac", "lmac")
    flows = {"src": "random", "dst": "random", "rate": 0.1 if slow else 2}
    return field(NODES) | {
        "duration": 30 if slow else 4,
        "radio": {"mac": mac},
        "protocol": SLOW if slow else "aodv",
        "traffic": [flows | {"start": 0.1 + index / 5} for index in range(10)],
    }


def part_of(frame):
    for each, _ in traceback.walk_stack(frame):
        if each.f_code.co_name == "_record":  # the digest
            return "books"
        for part, folders in PARTS.items():
            if any(folder in each.f_code.co_filename for folder in folders):
                return part
    return "loop"


def observe(mac):
    """Samples of the controller's CPU time by part; and each signal's time, region and reach."""
    run = Run(load(scenario(mac)), Options("virtual", workers=WORKERS, keep_folder=False))
    air, cover, samples, signals = run.medium.air, run.medium.air.cover, Counter(), []
    eastward = sorted(range(NODES), key=lambda node: air.network.position(node, 0))
    strips = {node: rank * REGIONS // NODES for rank, node in enumerate(eastward)}

    def noted(sender):
        signals.append((air.agenda.now_ns, sender, coverage := cover(sender)))
        return coverage

    async def sample(run):
        while run.state == "starting":
            await asyncio.sleep(0.01)
        signal.setitimer(signal.ITIMER_PROF, 0.002, 0.002)

    air.cover = noted
    signal.signal(signal.SIGPROF, lambda _, frame: samples.update([part_of(frame)]))
    launch(run, watch=sample)
    signal.setitimer(signal.ITIMER_PROF, 0)
    return samples, [(ns, strips[at], {strips[n] for n in c[1]}) for ns, at, c in signals]


def at_once(signals, lookahead_ns):
    """All the signals, over those that the busiest region of each window has to work through."""
    windows, end_ns = [], -math.inf
    for time_ns, region, _ in signals:
        if time_ns >= end_ns:
            windows.append(Counter())
            end_ns = time_ns + lookahead_ns
        windows[-1][region] += 1
    return len(signals) / sum(max(each.values()) for each in windows), len(signals) / len(windows)


def main():
    for mac, lookahead_ns in LOOKAHEAD_NS.items():
        samples, signals = observe(mac)
        shares = ", ".join(f"{part} {n / samples.total():.0%}" for part, n in samples.most_common())
        crossing = sum(bool(reached - {own}) for _, own, reached in signals) / len(signals)
        gain, per_window = at_once(signals, lookahead_ns)
        print(f"{mac}: {shares}; {crossing:.0%} of {len(signals):,} signals reach another region")
        print(
            f"  a lookahead of {lookahead_ns / 1e3:,.0f} us holds {per_window:.2f} signals, so "
            f"{REGIONS} regions in lockstep gain at most {gain:.2f} times",
            flush=True,
        )


if __name__ == "__main__":
    main()
