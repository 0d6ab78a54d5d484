"""Section 6's claims. Those at a point that only the full size has are left out of the default."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hopyard.lab.studies.bundled.ecqrouting.experiments import (
    BOTH,
    CQ,
    DSDV,
    ECQ,
    FEEDBACK,
    LOSS,
    NO_KALMAN,
    OLSR,
    PRIORITY,
    aged,
)
from hopyard.lab.studies.bundled.ecqrouting.figures import BANDWIDTH, RESPONSE
from hopyard.lab.studies.claims import Band
from hopyard.lab.sweeps.results import SweepResults
from hopyard.study import Claim, Data, ordering, ratio, value

MORE, LESS = (1, math.inf), (0, 1)
A_TENTH_MORE = (1.05, 1.15)  # the usual band round 1.10 would take in no gain at all
COMPARED_AT_LOSS = 0.2

HELLOS = (
    "On a saturated channel OLSR loses HELLOs, and with them its routes. That, and not the airtime "
    "of exploration, sets the gap; where OLSR keeps its routes there is little to gain."
)
CHEAP = "DSDV's updates take little airtime, and its routes outlast those that are lost."
LOOPS = "CQ-routing's result depends on loops that form as queues grow, and varies widely."
PAIRS = (
    "Each step of a wave is two frames, the neighbours of a path pass it on too, and OLSR packs "
    "several messages into a frame."
)
NOISE = (
    "Waves measure delay and bandwidth on a contended channel. That noise leads eCQRouting onto "
    "longer paths than the baselines', and each hop takes airtime from all."
)
LOAD = "With ten destinations, every protocol carries all that is offered."
KEPT = "A baseline that keeps its tables across a sleep has nothing to wait for."
QUEUED = "With tables kept neither waits for a route, and both work off what queued in the sleep."
TIMERS = (
    "These times follow from timers that the paper does not state. Our eCQRouting explores as "
    "soon as it wakes, and DSDV's routes hold for 45 s, which is longer than the sleep."
)
CUT = (
    "Links fail afresh each second, so a path of eight seldom lasts. At 0.5 a wave seldom crosses "
    "the grid, while full echo builds a route link by link."
)
SWAMPED = "Among 200 close nodes, full echo fills the channel by itself."
FEW_RUNS = "The runs vary too widely for these seeds to settle it."
NO_PRECEDENCE = (
    "Priority only lowers the threshold at which a pair explores, and the loss curves only change "
    "its path. On one shared channel, with first-come queues, neither gives it more of the "
    "bandwidth."
)


@dataclass(frozen=True)
class _Experiment:
    results: SweepResults
    metric: str
    source: str

    def has(self, x: float) -> bool:
        return x in self.results.labels(self.results.factors[1])

    def at(self, protocol: str, x: float) -> dict[int, float]:
        return self.results.values(self.metric, {self.results.factors[1]: x}, protocol=protocol)

    def over(
        self,
        other: str,
        x: float,
        where: str,
        published: float | Band,
        reason: str,
        ours: str = ECQ,
    ) -> Iterator[Claim]:
        if self.has(x):
            a, b = self.at(ours, x), self.at(other, x)
            text = f"{where}: {ours} over {other}"
            yield ratio(text, published, a, b, source=self.source, reason=reason)


def _awake(data: Data) -> Iterator[Claim]:
    line = _Experiment(data["line"], BANDWIDTH, "6.1.1")
    frames = _Experiment(data["line"], "exploration_frames", "6.1.1")
    for n, over_olsr, over_cq, share in ((1, 1.209, 1.305, 0.15), (10, 1.3655, 1.44, 0.07)):
        where = f"line + {n}"
        yield from line.over(OLSR, n, f"Bandwidth, {where}", over_olsr, HELLOS)
        yield from line.over(CQ, n, f"Bandwidth, {where}", over_cq, LOOPS)
        yield from frames.over(OLSR, n, f"Exploration frames, {where}", share, PAIRS)
    yield from line.over(DSDV, 10, "Bandwidth, line + 10", (1.3655, math.inf), CHEAP)

    grid = _Experiment(data["grid"], BANDWIDTH, "6.1.2")
    gains: list[tuple[int, float | Band, float]] = [(2, A_TENTH_MORE, 1.165), (10, 1.35, 1.66)]
    for side, gain, over_cq in gains:
        where = f"Bandwidth, {side}x{side}"
        yield from grid.over(OLSR, side**2, where, gain, HELLOS)
        yield from grid.over(CQ, side**2, where, over_cq, LOOPS)
    yield from grid.over(DSDV, 100, "Bandwidth, 10x10", (1.35, math.inf), CHEAP)
    yield from grid.over(CQ, 100, "Bandwidth, 10x10", 1, LOOPS, DSDV)

    yield from _Experiment(data["grid"], BANDWIDTH, "6.1.3").over(
        OLSR, 25, "Bandwidth, 5x5", 1.17, HELLOS
    )
    density = _Experiment(data["density"], BANDWIDTH, "6.1.3")
    yield from density.over(OLSR, 50, "Bandwidth, twice as dense", 1.19, NOISE)
    yield from density.over(OLSR, 75, "Bandwidth, 3 times as dense", A_TENTH_MORE, NOISE)
    yield from density.over(OLSR, 200, "Bandwidth, 8 times as dense", LESS, FEW_RUNS)
    for other, reason in ((DSDV, CHEAP), (CQ, SWAMPED)):
        yield from density.over(other, 50, "Bandwidth, twice as dense", MORE, reason)
        yield from density.over(OLSR, 200, "Bandwidth, 8 times as dense", LESS, reason, other)

    heads = _Experiment(data["destinations"], BANDWIDTH, "6.1.4")
    yield from heads.over(OLSR, 1, "Bandwidth, 1 destination", 1.20, NOISE)
    yield from heads.over(OLSR, 10, "Bandwidth, 10 destinations", 1.25, LOAD)
    for other in (DSDV, CQ):
        yield from heads.over(other, 1, "Bandwidth, 1 destination", MORE, NOISE)
        yield from heads.over(other, 10, "Bandwidth, 10 destinations", MORE, LOAD)


def _asleep(data: Data) -> Iterator[Claim]:
    line = _Experiment(data["line-asleep"], RESPONSE, "Table 1")

    def order(text: str, reason: str, *labels: str) -> Claim:
        times = {label: line.at(label, 1) for label in labels}
        return ordering(text, times, unit="s", source=line.source, reason=reason)

    yield order("Response time, top three, tables ageing", FEW_RUNS, aged(OLSR), NO_KALMAN, ECQ)
    yield order("Response time, top three, tables kept", KEPT, OLSR, NO_KALMAN, ECQ)
    yield order("Response time, the baselines", TIMERS, aged(CQ), aged(DSDV), aged(OLSR))
    table = {ECQ: 0.7, NO_KALMAN: 3.2, aged(OLSR): 4.3, aged(DSDV): 6.2, aged(CQ): 6.5}
    for label, seconds in table.items():
        text, ours = f"Response time: {label}", line.at(label, 1)
        yield value(text, seconds, ours, unit="s", source=line.source, reason=TIMERS)
    text = f"Response time, line + 10 over line + 1: {ECQ}"
    yield ratio(text, 1, line.at(ECQ, 10), line.at(ECQ, 1), source="6.2.1", reason=FEW_RUNS)

    grid = _Experiment(data["grid-asleep"], RESPONSE, "6.2.2")
    density = _Experiment(data["density-asleep"], RESPONSE, "6.2.3")
    for other, reason in ((aged(OLSR), TIMERS), (OLSR, QUEUED)):
        yield from grid.over(other, 100, "Response time, 10x10", 0.37, reason)
        for nodes, share in ((25, 0.43), (150, 0.59), (250, 0.59)):
            yield from density.over(other, nodes, f"Response time, {nodes} nodes", share, reason)
    for other in (DSDV, CQ):
        yield from grid.over(other, 100, "Response time, 10x10", LESS, QUEUED)
        yield from density.over(other, 150, "Response time, 150 nodes", LESS, QUEUED)


def _kbps(by_seed: dict[int, float]) -> dict[int, float]:
    return {seed: bps / 1e3 for seed, bps in by_seed.items()}


def _unstable(data: Data) -> Iterator[Claim]:
    awake = _Experiment(data["unstable"], BANDWIDTH, "6.3")
    kbps = _kbps(awake.at(ECQ, 0.2))
    text = "Bandwidth, links failing at 0.2"
    yield value(f"{text}: {ECQ}", 135, kbps, unit="kbit/s", source="6.4.1", reason=CUT)
    for other in (NO_KALMAN, OLSR, FEEDBACK, DSDV, CQ):
        yield from awake.over(other, 0.2, text, MORE, FEW_RUNS)
    text = "Bandwidth, links failing at 0.5"  # where OLSR may deliver nothing, so no ratio
    both = {label: _kbps(awake.at(label, 0.5)) for label in (ECQ, OLSR)}
    yield ordering(text, both, unit="kbit/s", source="6.3", reason=CUT)
    yield from awake.over(CQ, 0.5, text, MORE, CUT)
    asleep = _Experiment(data["unstable-asleep"], RESPONSE, "6.3")
    for other in (aged(OLSR), OLSR, DSDV, CQ):
        yield from asleep.over(other, 0.2, "Response time, links failing at 0.2", LESS, FEW_RUNS)


def performance_at(results: SweepResults, protocol: str, loss: float) -> dict[int, float]:
    """By seed, between the runs on either side of this loss. With no loss, performance is 1."""
    points: dict[int, list[tuple[float, float]]] = {}
    for run in results.all_runs:
        if run.point["protocol"] == protocol and "performance" in run.metrics:
            measured = run.metrics["loss"], run.metrics["performance"]
            points.setdefault(run.seed, [(0, 1)]).append(measured)
    curves = {seed: np.array(sorted(each)).T for seed, each in points.items()}
    return {seed: float(np.interp(loss, x, y)) for seed, (x, y) in curves.items() if x[-1] >= loss}


def _priority(data: Data) -> Iterator[Claim]:
    utility = _Experiment(data["priority"], "utility", "6.4.1")
    for other in (ECQ, OLSR, DSDV, CQ):
        where = "Utility, 70% of bandwidth"
        yield from utility.over(other, 0.7, where, MORE, NO_PRECEDENCE, PRIORITY)
    yield from utility.over(ECQ, 0.42, "Utility, 42% of bandwidth", 1, FEW_RUNS, PRIORITY)
    comparisons: list[tuple[str, str, float | Band]] = [
        *((PRIORITY, baseline, MORE) for baseline in (OLSR, DSDV, CQ)),
        (PRIORITY, ECQ, MORE),
        (LOSS, PRIORITY, 1.0),
        (BOTH, PRIORITY, 1.02),
    ]
    for a, b, published in comparisons:
        ours, theirs = (performance_at(data["curves"], x, COMPARED_AT_LOSS) for x in (a, b))
        text = f"Performance at {COMPARED_AT_LOSS:.0%} loss: {a} over {b}"
        yield ratio(text, published, ours, theirs, source="6.4.2", reason=NO_PRECEDENCE)


def claims(data: Data) -> Iterator[Claim]:
    for part in (_awake, _asleep, _unstable, _priority):
        yield from part(data)
