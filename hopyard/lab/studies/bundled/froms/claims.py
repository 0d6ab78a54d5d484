"""The claims. Those on Table 2's field are judged with fading, and shown on other channels too."""

from collections.abc import Callable, Iterator
from functools import partial

from hopyard.lab.studies.bundled.froms.measures import LOW
from hopyard.lab.studies.bundled.froms.pooling import mean, pooled
from hopyard.lab.studies.bundled.froms.sweeps import (
    AGAIN,
    CLEAR,
    CUT_OFF,
    FADING,
    FIGURE_1,
    HIGH_SLEEP,
    LONG_TRUNK,
    LOW_SLEEP,
    NEAR_RIVALS,
    ONE_TRY,
    RIVALS,
    SPEEDS,
    STRATEGIES,
    TIMEOUT,
)
from hopyard.lab.studies.claims import Band
from hopyard.lab.sweeps.results import Figures, Label, SweepResults
from hopyard.study import Claim, Data, finding, ordering, ratio, within

_MOST_OVERFLOW = 0.01  # of packets
_LEAST_CARRIED = 0.5  # of what the rivals deliver
_SAVINGS: tuple[tuple[str, str, float | Band], ...] = (
    ("First death", "lifetime", (1.10, 1.22)),
    ("Frames", "frames", 0.5),
    ("Energy", "energy", (0.85, 0.95)),
    ("Energy's spread", "spread", (1 / 3, 1 / 2)),
)

_IDLE = "Idling takes so much energy that a protocol which sent nothing would fall short too."
_FLOODS = (
    "FROMS saves more than was published. Most of the rivals' frames are their regular floods, "
    "and it does without those."
)


class _Setting:
    """A sweep on one channel, with one variant of FROMS and at one sleep power."""

    def __init__(
        self, results: SweepResults, channel: str = FADING, froms: str = "froms", ending: str = ""
    ) -> None:
        self.results, self.channel, self.froms, self.ending = results, channel, froms, ending

    def __call__(self, metric: str, *protocols: str, **where: Label) -> Figures:
        names = (self.froms if name == "froms" else name for name in protocols)
        return pooled(self.results, metric + self.ending, *names, channel=self.channel, **where)

    def judged(self, make: "_Make") -> Claim:
        """7.1.1 has no congestion."""
        overflows = (
            mean(pooled(self.results, "overflow", str(name), channel=self.channel))
            for name in self.results.labels("protocol")
        )
        why = "Queues overflowed, and the paper's never do."
        return make(self).given(max(overflows) <= _MOST_OVERFLOW, why)


_Make = Callable[[_Setting], Claim]


def _in_each_setting(
    results: SweepResults, make: _Make, *, again: bool = True, sleep: bool = False
) -> Claim:
    others = {LOW_SLEEP: _Setting(results, ending=LOW)} if sleep else {}
    others |= {c: _Setting(results, c) for c in (CUT_OFF, CLEAR) if c in results.labels("channel")}
    if again and AGAIN in results.labels("protocol"):
        others["a starved sink floods again"] = _Setting(results, froms=AGAIN)
    claim = _Setting(results).judged(make)
    for label, setting in others.items():
        claim = claim.beside(label, setting.judged(make))
    return claim


def _optimum(data: Data) -> Iterator[Claim]:
    def found(where: str, results: SweepResults, protocol: str, **labels: Label) -> Claim:
        text = f"Runs that learn the best tree's cost, {where}"
        ours = pooled(results, "optimal", protocol, **labels)
        why = "Exploring dies down, whereas the proof assumes that it goes on."
        return within(text, (1, 1), ours, unit="%", source="5.2", reason=why)  # a proof: no margin

    trees, testbed = data["trees"], data["testbed"]
    yield found("50 random nodes", trees, "froms")
    for network in FIGURE_1, LONG_TRUNK:
        on_it = partial(found, network, data["trunks"], network=network)
        yield on_it("froms").beside("without `follow_up`", on_it(ONE_TRY))
    costs = {p: pooled(testbed, "transmissions_per_generated", p) for p in ("mdd", "froms")}
    yield ordering("Transmissions a packet, Figure 1", costs, source="9.1").given(
        mean(pooled(testbed, "settled", "mdd")) > mean(pooled(testbed, "best", "mdd")),
        "Shortest paths make a best tree here, which 7.2.1 rules out.",
    )
    for name in "froms", "mdd":
        text = f"Settled transmissions over the best tree's, 50 random nodes, `{name}`"
        yield finding(text, pooled(trees, "settled", name), pooled(trees, "best", name))


def _widest_gap(text: str, metric: str, most: float, at: _Setting) -> Claim:
    """Of the strategies' means from that of `decreasing`, as in Figure 8."""
    base = at(metric, "froms")
    gaps = {
        name: {s: (x - base[s]) / mean(base) for s, x in at(metric, name).items() if s in base}
        for name in STRATEGIES
    }
    widest = max(gaps, key=lambda name: abs(sum(gaps[name].values())))
    reason = f"The widest gap is `{widest}`'s."
    text = f"Strategies' widest gap in {text}"
    return within(text, (-most, most), gaps[widest], unit="%", source="7.4.2", reason=reason)


def _strategies(data: Data) -> Iterator[Claim]:
    for text, metric, most in ("first death", "lifetime", 0.01), ("frames", "frames", 0.1):
        make = partial(_widest_gap, text, metric, most)
        yield _in_each_setting(data["strategies"], make, sleep=metric == "lifetime")


def _why_other_saving(metric: str, band: Band, at: _Setting) -> str:
    """A reason is given only where the figures bear it out."""
    theirs = mean(at(metric, *RIVALS))
    if metric == "energy" and mean(at("idle", *RIVALS)) > band[1] * theirs:
        return _IDLE
    if metric == "lifetime" and mean(at("idle_lifetime", *RIVALS)) < band[0] * theirs:
        return _IDLE
    if metric == "frames" and mean(at(metric, "froms")) < band[0] * theirs:
        return _FLOODS if mean(at("control_frames", *RIVALS)) > theirs / 2 else ""
    return ""


def _saving(text: str, metric: str, published: float | Band, at: _Setting) -> Claim:
    ours, theirs = at(metric, "froms"), at(metric, *RIVALS)
    band = published if isinstance(published, tuple) else (published, published)
    reason = _why_other_saving(metric, band, at)
    return ratio(text, published, ours, theirs, source="8.1", reason=reason).given(
        (ours.delivery or 0) >= _LEAST_CARRIED * (theirs.delivery or 0),
        "FROMS delivered under half as much as its rivals, so it saved by doing less.",
    )


def _least(text: str, source: str, rivals: tuple[str, ...], at: _Setting) -> Claim:
    nearest = min(rivals, key=lambda name: mean(at("energy", name)))
    energies = {name: at("energy", name) for name in (nearest, "froms")}
    return ordering(text, energies, unit="J", source=source)


def _in_order(text: str, source: str, names: tuple[str, ...], at: _Setting) -> Claim:
    return ordering(text, {name: at("energy", name) for name in names}, unit="J", source=source)


def _still(data: Data) -> Iterator[Claim]:
    sweeps = {"still": "B-MAC", "lmac": "LMAC", "scale": "Figure 9's sizes"}
    for sweep, where in sweeps.items():
        if sweep not in data.sweeps:
            continue
        for what, metric, published in _SAVINGS:
            make = partial(_saving, f"{what} over the rivals', {where}", metric, published)
            yield _in_each_setting(data[sweep], make, sleep=metric in ("energy", "lifetime"))
        yield _in_each_setting(
            data[sweep], partial(_least, f"Least energy, {where}", "8.1", RIVALS)
        )
    make = partial(_in_order, "Energy of the two MSTEAMs", "8.1", ("msteam", "msteam-const"))
    yield _in_each_setting(data["still"], make, again=False)
    for power, ending in (HIGH_SLEEP, ""), (LOW_SLEEP, LOW):
        at = _Setting(data["still"], ending=ending)
        text = f"A silent network's energy over the rivals', B-MAC, {power}"
        yield finding(text, at("idle", *RIVALS), at("energy", *RIVALS))
    for channel in FADING, CUT_OFF, CLEAR:
        at = _Setting(data["still"], channel)
        for what, metric in ("Delivery", "delivery_ratio"), ("Data frames", "data_frames"):
            text = f"{what} over MDD's, B-MAC, {channel}"
            yield finding(text, at(metric, "froms"), at(metric, "mdd"))


def _over_mdd(at: _Setting) -> Claim:
    ours, mdd = (at("delivery_ratio", name) for name in ("froms", "mdd"))
    return ratio("Delivery over MDD's with failures", (1.02, 1.05), ours, mdd, source="8.2")


def _udd_last(text: str, source: str, at: _Setting) -> Claim:
    shares = {name: at("delivery_ratio", name) for name in ("froms", "mdd", "msteam-const")}
    worst = min(shares, key=lambda name: mean(shares[name]))
    order = {worst: shares[worst], "udd": at("delivery_ratio", "udd")}
    return ordering(text, order, unit="%", source=source)


def _failures(data: Data) -> Iterator[Claim]:
    each = partial(_in_each_setting, data["failures"])
    claim = each(_over_mdd)
    for channel in FADING, CUT_OFF, CLEAR:
        timed = _Setting(data["failures"], channel, TIMEOUT).judged(_over_mdd)
        claim = claim.beside(f"`neighbour_timeout: 100s`, {channel}", timed)
    yield claim
    yield each(partial(_udd_last, "UDD delivers least with failures", "8.2"), again=False)
    yield each(partial(_least, "Least energy with failures", "8.2", NEAR_RIVALS))
    text = "`epsilon` uses less energy than `decreasing` with failures"
    yield each(partial(_in_order, text, "8.2", ("froms", "epsilon")), again=False)


def _most_delivered(text: str, at: _Setting) -> Claim:
    nearest = max(NEAR_RIVALS, key=lambda name: mean(at("delivery_ratio", name)))
    shares = {name: at("delivery_ratio", name) for name in ("froms", nearest)}
    return ordering(text, shares, unit="%", source="8.3")


def _by_speed(at: _Setting) -> Claim:
    shares = {f"{v} m/s": at("delivery_ratio", "froms", speed=v) for v in SPEEDS}
    return ordering("FROMS's delivery falls with speed", shares, unit="%", source="8.3")


def _mobility(data: Data) -> Iterator[Claim]:
    for sweep, what in ("speed", "one moving sink"), ("mobile", "three moving sinks"):
        if sweep not in data.sweeps:
            continue
        each = partial(_in_each_setting, data[sweep])
        yield each(partial(_most_delivered, f"Best delivery with {what}"))
        yield each(partial(_udd_last, f"UDD delivers least with {what}", "8.3"), again=False)
        yield each(partial(_least, f"Least energy with {what}", "8.3", NEAR_RIVALS))
    order = ("udd", "msteam-const", "mdd")
    make = partial(_in_order, "The rivals' energy with one moving sink", "8.3", order)
    yield _in_each_setting(data["speed"], make, again=False)
    if data.full:
        yield _in_each_setting(data["speed"], _by_speed, again=False)


def _battery(data: Data) -> Iterator[Claim]:
    def pair(metric: str, power: str) -> dict[str, Figures]:
        return {
            name: data["battery"].values(metric, protocol=name, sleep_power=power)
            for name in ("battery", "hops")
        }

    def left(power: str) -> Claim:
        text = "Energy left at the first death, `battery` over `hops`"
        return ratio(text, (0.9, 1), *pair("left", power).values(), source="10.1.2")

    def longer(power: str) -> Claim:
        costs = pair("transmissions_per_generated", power)
        return ordering("Transmissions a packet, by cost", costs, source="10.1.2")

    for make in left, longer:
        claim = make(HIGH_SLEEP)
        yield claim.beside(LOW_SLEEP, make(LOW_SLEEP)) if data.full else claim


def claims(data: Data) -> Iterator[Claim]:
    for part in _optimum, _strategies, _still, _failures, _mobility, _battery:
        yield from part(data)
