"""Förster and Murphy's FROMS paper, sections 7.4.2 to 10.1.2."""

import math
from collections.abc import Iterator

from hopyard.lab.studies.bundled.froms.figures import plots, pooled, tables
from hopyard.lab.studies.bundled.froms.sweeps import CLEAR, FADING, RIVALS, STRATEGIES, sweeps
from hopyard.study import Claim, Data, Study, ordering, ratio, value, within

_STRATEGY = (
    "With fading, rewards keep changing, so `stochastic` goes on exploring. With no fading, the "
    "gap is the cost of early exploring, which weighs more in a short run."
)
_IDLE = (
    "Idling, mostly at Table 2's 36 mW asleep, takes over 90% of every protocol's energy, so "
    "routing has little left to save."
)
_FRAMES = (
    "With fading, the fewest hops are the longest links, and most packets are lost. A starved "
    "FROMS sink floods again, which gives up much of what it saves on the rivals' regular floods."
)
_SPREAD = (
    "Every hearer pays for a frame, which no choice of relay avoids. MDD takes equal routes in "
    "turn too, and its spread is about as narrow as FROMS's."
)
_FAILURES = (
    "Each FROMS node finds each dead neighbour by losing packets to it. MDD's regular floods clear "
    "the dead from every table at once."
)
_MOBILITY = "FROMS and MDD are too close for these seeds to tell apart."
_BATTERY = (
    "Sleep drains all batteries alike. They differ by about as much as a level falls between two "
    "packets, so the age of a route's feedback probably outweighs its battery."
)


def _strategies(data: Data) -> Iterator[Claim]:
    def widest(metric: str, channel: str) -> dict[int, float]:
        """For each seed, the strategies' greatest departure from `decreasing`, as in Figure 8."""
        base = pooled(data["strategies"], metric, "decreasing", channel=channel)
        others = [pooled(data["strategies"], metric, s, channel=channel) for s in STRATEGIES[1:]]
        shares = [
            {s: abs(x / base[s] - 1) for s, x in each.items() if s in base} for each in others
        ]
        return max(shares, key=lambda share: sum(share.values()))

    for text, metric, most in ("first death", "first_death_s", 0.01), ("frames", "frames", 0.1):
        for channel in FADING, CLEAR:
            yield within(
                f"Strategies' widest gap in {text}, {channel}",
                (-math.inf, most),
                widest(metric, channel),
                unit="%",
                source="7.4.2",
                reason=_STRATEGY,
            )


def _scale(data: Data) -> Iterator[Claim]:
    for sweep, where in ("scale", "B-MAC"), ("lmac", "LMAC"), ("clear", CLEAR):
        for text, metric, published, reason in (
            ("First death", "first_death_s", (1.10, 1.22), _IDLE),
            ("Frames", "frames", 0.5, _FRAMES),
            ("Energy", "energy", (0.85, 0.95), _IDLE),
            ("Energy's spread", "spread", (1 / 3, 1 / 2), _SPREAD),
        ):
            ours, theirs = (
                pooled(data[sweep], metric, "froms"),
                pooled(data[sweep], metric, *RIVALS),
            )
            text = f"{text} over the rivals', {where}"
            yield ratio(text, published, ours, theirs, source="8.1", reason=reason)
    energies = {name: pooled(data["scale"], "energy", name) for name in ("msteam", "msteam-const")}
    yield ordering("Energy of the two MSTEAMs", energies, unit="J", source="8.1")


def _changes(data: Data) -> Iterator[Claim]:
    for channel in FADING, CLEAR:
        ours, mdd = (
            pooled(data["failures"], "delivery", p, channel=channel) for p in ("froms", "mdd")
        )
        text = f"Delivery over MDD's with failures, {channel}"
        yield ratio(text, (1.02, 1.05), ours, mdd, source="8.2", reason=_FAILURES)
    for sweep, what in ("speed", "a sink at 0.5 to 5 m/s"), ("mobile", "sinks at 1 m/s"):
        for channel in FADING, CLEAR:
            each = {p: pooled(data[sweep], "delivery", p, channel=channel) for p in RIVALS[:3]}
            best = max(each, key=lambda name: sum(each[name].values()))
            ours = pooled(data[sweep], "delivery", "froms", channel=channel)
            yield ordering(
                f"Best delivery with {what}, {channel}",
                {"froms": ours, best: each[best]},
                unit="%",
                source="8.3",
                reason=_MOBILITY,
            )
    for sweep, what, source in ("failures", "failures", "8.2"), ("speed", "a moving sink", "8.3"):
        each = {p: pooled(data[sweep], "energy", p, channel=FADING) for p in RIVALS[:3]}
        best = min(each, key=lambda name: sum(each[name].values()))
        order = {best: each[best], "froms": pooled(data[sweep], "energy", "froms", channel=FADING)}
        yield ordering(f"Least energy with {what}", order, unit="J", source=source, reason=_IDLE)


def _trees(data: Data) -> Iterator[Claim]:
    trees = data["trees"]
    best = pooled(trees, "best", "froms")
    optimal = pooled(trees, "optimal", "froms")
    yield value("Networks where the learned cost is the best", 1, optimal, unit="%", source="5.2")
    settled = {name: pooled(trees, "settled", name) for name in ("mdd", "froms")}
    over = {seed: cost / best[seed] for seed, cost in settled["froms"].items()}
    yield value("Settled transmissions over the best tree's", 1, over, unit="x", source="9.1")
    yield ordering("Settled transmissions a packet", settled, source="9.1")


def _battery(data: Data) -> Iterator[Claim]:
    def pair(metric: str) -> dict[str, dict[int, float]]:
        return {name: pooled(data["battery"], metric, name) for name in ("battery", "hops")}

    text = "Energy left at the first death, `battery` over `hops`"
    yield ratio(text, (0.9, 1), *pair("left").values(), source="10.1.2", reason=_BATTERY)
    costs = pair("transmissions_per_generated")
    yield ordering("Transmissions a packet, by cost", costs, source="10.1.2", reason=_BATTERY)


def claims(data: Data) -> Iterator[Claim]:
    for part in _strategies, _scale, _changes, _trees, _battery:
        yield from part(data)


STUDY = Study(
    "FROMS against Directed Diffusion and MSTEAM",
    "Förster and Murphy, FROMS: A Failure Tolerant and Mobility Enabled Multicast Routing Paradigm "
    "with Reinforcement Learning for WSNs.",
    claims,
    sweeps,
    plots,
    tables,
)
