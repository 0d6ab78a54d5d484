"""Section 6's claims. Those at a point that only the full size has are left out of the default."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from hopyard.lab.studies.bundled.ecqrouting.curves import BANDWIDTH, RESPONSE, Curves
from hopyard.lab.studies.bundled.ecqrouting.experiments import (
    AS_PRINTED,
    BOTH,
    CENTRED,
    CQ,
    DSDV,
    ECQ,
    LOSS,
    NO_KALMAN,
    OLSR,
    PRIORITY,
    STATIC,
    aged,
)
from hopyard.lab.studies.claims import Band
from hopyard.study import Claim, Data, finding, ordering, ratio, value, within

MORE, LESS = (1, math.inf), (0, 1)
A_TENTH_MORE = (1.05, 1.15)  # the usual band round 1.10 would take in no gain at all
NEARLY_ALL = 0.95  # of packets delivered
COMPARED_AT_LOSS = 0.2
FRAMES = "exploration_frames"

KEPT, BRIEF = "with tables kept across a sleep", "with outages of 1 ms, not 1 s"
TIMERS = (
    "These times follow from timers that the paper does not state. Our eCQRouting and CQ-routing "
    "explore as soon as they wake, and DSDV's routes hold for 45 s, which outlasts a sleep of 40 s."
)
NO_WAIT = "A baseline that keeps its tables across a sleep has no route to wait for."
NO_PRECEDENCE = (
    "Priority only moves the threshold at which a pair explores, and the loss curves only change "
    "its path. Neither gives its packets precedence in a queue or on the channel."
)


@dataclass(frozen=True)
class _Point:
    """One place on an experiment's curves, and the claims that are made there."""

    curves: Curves
    x: float
    metric: str
    text: str
    source: str

    def over(self, other: str, published: float | Band, reason: str = "", ours: str = ECQ) -> Claim:
        a, b = (self.curves.at(self.metric, each, self.x) for each in (ours, other))
        text = f"{self.text}: {ours} over {other}"
        return ratio(text, published, a, b, source=self.source, reason=reason)

    def found_over(self, other: str) -> Claim:
        a, b = (self.curves.at(self.metric, each, self.x) for each in (ECQ, other))
        return finding(f"{self.text}: {ECQ} over {other}", a, b)

    def ahead_of(self, other: str) -> Claim:
        """In kbit/s, where the other may deliver nothing and leave no ratio."""
        both = {each: self.curves.at(self.metric, each, self.x, 1e-3) for each in (ECQ, other)}
        text = f"{self.text}: {ECQ} ahead of {other}"
        return ordering(text, both, unit="kbit/s", source=self.source)

    def if_overloaded(self, claim: Claim) -> Claim:
        """The premise of all of 6.1."""
        best = self.curves.best_delivery(self.x)
        why = f"The network should be overloaded, and one protocol delivers {best:.0%}."
        return claim.given(best < NEARLY_ALL, why)

    def if_answered(self, claim: Claim, *protocols: str) -> Claim:
        """The premise of 6.2."""
        missed = any(self.curves.mean("wakes_unanswered", p, self.x) for p in protocols)
        why = "Some wakes end before a first message arrives, so the time is only a lower bound."
        return claim.given(not missed, why)


def _if_sufficient(claim: Claim, curves: Curves, x: float) -> Claim:
    """The premise of 6.3 and 6.4."""
    best = curves.best_delivery(x)
    why = f"At its best the network should carry everything, and it delivers {best:.0%}."
    return claim.given(best >= NEARLY_ALL, why)


def _line(data: Data) -> Iterator[Claim]:
    line, longer = Curves(data, "line"), Curves(data, "line-longer")
    text = "Bandwidth on the line without exploration, where the paper has 180 kbit/s"
    yield finding(text, line.at(BANDWIDTH, STATIC, 1, 1e-3), unit="kbit/s")
    # OLSR is said to be the next best, so the gain over DSDV is at least that over OLSR.
    for n, over_olsr, over_cq, frames in ((1, 1.209, 1.305, 0.15), (10, 1.3655, 1.44, 0.07)):
        bandwidth = _Point(line, n, BANDWIDTH, f"Bandwidth, line + {n}", "6.1.1")
        explored = _Point(line, n, FRAMES, f"Exploration frames, line + {n}", "6.1.1")
        gains: dict[str, float | Band] = {OLSR: over_olsr, CQ: over_cq, DSDV: (over_olsr, math.inf)}
        rows = [(bandwidth, other, gain) for other, gain in gains.items()]
        for point, other, published in (*rows, (explored, OLSR, frames)):
            share = line.mean(BANDWIDTH, other, n) / line.mean(BANDWIDTH, STATIC, 1)
            bound = f"{other} already carries {share:.0%} of what static routes do."
            claim = point.over(
                other, published, bound * (point is bandwidth and share > NEARLY_ALL)
            )
            if other in longer.protocols_at(n):
                on_longer = replace(point, curves=longer).over(other, published)
                claim = claim.beside("on a line of three hops, not two", on_longer)
            yield point.if_overloaded(claim)


def _grids(data: Data) -> Iterator[Claim]:
    def point(name: str, x: float, where: str, source: str) -> _Point:
        return _Point(Curves(data, name), x, BANDWIDTH, f"Bandwidth, {where}", source)

    small, middle = point("grid", 4, "2x2", "6.1.2"), point("grid", 25, "5x5", "6.1.3")
    large = point("grid", 100, "10x10", "6.1.2")
    gains: list[tuple[_Point, str, float | Band]] = [
        (small, OLSR, A_TENTH_MORE),
        (small, CQ, 1.165),
        (large, OLSR, 1.35),
        (large, CQ, 1.66),
        (large, DSDV, 1.66),  # which is said to do as CQ-routing does
        (middle, OLSR, 1.17),
        (point("density", 50, "twice as dense", "6.1.3"), OLSR, 1.19),
        (point("density", 200, "8 times as dense", "6.1.3"), OLSR, LESS),
        (point("destinations", 10, "10 destinations", "6.1.4"), OLSR, 1.25),
    ]
    for at, other, published in gains:
        if at.curves.protocols_at(at.x):
            yield at.if_overloaded(at.over(other, published))
    yield large.if_overloaded(large.over(CQ, 1, ours=DSDV))
    yield from (small.found_over(DSDV), middle.found_over(DSDV), middle.found_over(CQ))
    for at in (middle, large):
        yield replace(at, metric="hops_mean", text=f"Hops, {at.x} nodes").found_over(DSDV)
        yield replace(at, metric=FRAMES, text=f"Exploration frames, {at.x} nodes").found_over(OLSR)


def _table_1(data: Data) -> Iterator[Claim]:
    """The paper's baselines cannot carry a table over a sleep, so the claims are of ageing ones."""
    line = Curves(data, "line-asleep")
    point = _Point(line, 1, RESPONSE, "Response time", "Table 1")

    def order(text: str, reason: str, *labels: str) -> Claim:
        times = {label: line.at(RESPONSE, label, 1) for label in labels}
        claim = ordering(f"{point.text}, {text}", times, unit="s", source="Table 1", reason=reason)
        return point.if_answered(claim, *labels)

    top = order("the quickest three", "", aged(OLSR), NO_KALMAN, ECQ)
    yield top.beside(KEPT, order("", NO_WAIT, OLSR, NO_KALMAN, ECQ))
    baselines = order("the baselines", TIMERS, aged(CQ), aged(DSDV), aged(OLSR))
    yield baselines.beside(KEPT, order("", NO_WAIT, CQ, DSDV, OLSR))
    table = {ECQ: 0.7, NO_KALMAN: 3.2, aged(OLSR): 4.3, aged(DSDV): 6.2, aged(CQ): 6.5}
    for label, seconds in table.items():
        text, ours = f"{point.text}: {label}", line.at(RESPONSE, label, 1)
        claim = value(text, seconds, ours, unit="s", source="Table 1", reason=TIMERS)
        yield point.if_answered(claim, label)
    many, few = (line.at(RESPONSE, ECQ, n) for n in (10, 1))
    yield ratio(f"Response time, line + 10 over line + 1: {ECQ}", 1, many, few, source="6.2.1")


def _asleep(data: Data) -> Iterator[Claim]:
    grid, density = Curves(data, "grid-asleep"), Curves(data, "density-asleep")
    sparse = _Point(density, 25, RESPONSE, "Response time, 25 nodes", "6.2.3")
    for point, share in (
        (_Point(grid, 100, RESPONSE, "Response time, 10x10", "6.2.2"), 0.37),
        (sparse, 0.43),
        (_Point(density, 150, RESPONSE, "Response time, 150 nodes", "6.2.3"), 0.59),
    ):
        if point.curves.protocols_at(point.x):
            ageing = point.if_answered(point.over(aged(OLSR), share, TIMERS), ECQ, aged(OLSR))
            kept = point.if_answered(point.over(OLSR, share), ECQ, OLSR)
            yield ageing.beside(KEPT, kept)
    yield from (sparse.found_over(aged(other)) for other in (DSDV, CQ))


def _unstable(data: Data) -> Iterator[Claim]:
    lasting, brief = Curves(data, "unstable"), Curves(data, "unstable-brief")

    def carried(curves: Curves, failing: float) -> Claim:
        text = f"Bandwidth, links failing at 0.2%: {ECQ}"
        kbps = curves.at(BANDWIDTH, ECQ, failing, 1e-3)
        return value(text, 135, kbps, unit="kbit/s", source="6.4.1")

    claim = carried(lasting, AS_PRINTED).beside("failing at 0.2, not 0.2%", carried(lasting, 0.2))
    yield claim.beside(f"failing at 0.2, {BRIEF}", carried(brief, 0.2))
    for failing in brief.runs[ECQ]:
        point = _Point(lasting, failing, BANDWIDTH, f"Bandwidth, links failing at {failing}", "6.3")
        for other in (NO_KALMAN, OLSR, DSDV, CQ):
            both = point.ahead_of(other).beside(BRIEF, replace(point, curves=brief).ahead_of(other))
            yield _if_sufficient(both, lasting, AS_PRINTED)


def _unstable_asleep(data: Data) -> Iterator[Claim]:
    text = "Response time, links failing at 0.2"
    lasting, brief = (
        _Point(Curves(data, name), 0.2, RESPONSE, text, "6.3")
        for name in ("unstable-asleep", "unstable-asleep-brief")
    )
    claim = lasting.over(aged(OLSR), LESS).beside(BRIEF, brief.over(aged(OLSR), LESS))
    yield claim.beside(KEPT, lasting.over(OLSR, LESS))

    def outlasts_the_wake(point: _Point, label: str) -> Claim:
        times = point.curves.at(RESPONSE, label, point.x)
        return within(f"{text}: {label}", (20, math.inf), times, unit="s", source="6.3")

    for label in (aged(DSDV), aged(CQ)):
        if label in lasting.curves.runs:
            yield outlasts_the_wake(lasting, label).beside(BRIEF, outlasts_the_wake(brief, label))


def _utility(data: Data) -> Iterator[Claim]:
    curves, unreduced = Curves(data, "priority"), Curves(data, "priority-premise")
    point = _Point(curves, 0.7, "utility", "Utility, 70% of bandwidth", "6.4.1")
    plain, centred = (point.over(ECQ, MORE, NO_PRECEDENCE, x) for x in (PRIORITY, CENTRED))
    claim = plain.beside("with a pair of mean priority at the plain threshold", centred)
    yield _if_sufficient(claim, unreduced, 1)
    text = f"Delivered at the full bandwidth of 6.4.1: {ECQ}"
    yield finding(text, unreduced.at("delivery_ratio", ECQ, 1), unit="%")


def _performance(data: Data) -> Iterator[Claim]:
    sparse, dense = Curves(data, "curves"), Curves(data, "curves-160")
    where = f"Performance at {COMPARED_AT_LOSS:.0%} loss"

    def compare(curves: Curves, a: str, b: str, published: float | Band) -> Claim:
        ours, theirs = (curves.performance_at(x, COMPARED_AT_LOSS) for x in (a, b))
        text, reason = f"{where}: {a} over {b}", NO_PRECEDENCE * (a != DSDV)
        return ratio(text, published, ours, theirs, source="6.4.2", reason=reason)

    comparisons: list[tuple[str, str, float | Band]] = [
        *((PRIORITY, baseline, MORE) for baseline in (OLSR, DSDV, CQ)),
        (DSDV, OLSR, 1.0),
        (LOSS, PRIORITY, 1.0),
        (BOTH, PRIORITY, 1.02),
    ]
    for a, b, published in comparisons:
        claim = compare(sparse, a, b, published)
        if {a, b} <= dense.runs.keys():
            claim = claim.beside("with 160 nodes, not 16", compare(dense, a, b, published))
        yield _if_sufficient(claim, sparse, 1)
    ours, plain = (sparse.performance_at(x, COMPARED_AT_LOSS) for x in (PRIORITY, ECQ))
    yield finding(f"{where}: {PRIORITY} over {ECQ}", ours, plain)


def claims(data: Data) -> Iterator[Claim]:
    for part in (_line, _grids, _table_1, _asleep, _unstable, _unstable_asleep):
        yield from part(data)
    yield from (*_utility(data), *_performance(data))
