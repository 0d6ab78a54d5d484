"""The paper's claims of ADVR alone: how many agents it needs, and how they keep their number."""

from collections.abc import Iterator, Mapping
from functools import partial
from statistics import fmean

from hopyard.lab.studies.bundled.advr import runs
from hopyard.lab.studies.bundled.advr.networks import NODES
from hopyard.lab.studies.bundled.advr.runs import USUAL, VOLATILITY
from hopyard.lab.sweeps.statistics import BySeed
from hopyard.study import Claim, Data, finding, ordering, ratio, value

# Agents, seconds to converge, and KB/ms until then.
TABLE_1 = (
    (10, 0.150, 4.73),
    (15, 0.085, 7.91),
    (20, 0.078, 9.70),
    (25, 0.059, 12.27),
    (30, 0.047, 15.44),
)
FEWEST, MOST = TABLE_1[0][0], TABLE_1[-1][0]
THE_SAME = (0.9, 1.1)  # as a ratio; the margin that any published figure gets

_OTHER_READINGS = {
    FEWEST: (runs.TIMED,),
    USUAL: (runs.LENGTH, runs.TOGETHER, runs.LENGTH_AND_TOGETHER, runs.HOP_COUNT),
}
_VOLATILITIES = {
    "twice the volatility": VOLATILITY * 2,
    "from 100": VOLATILITY,
    "half the volatility": VOLATILITY / 2,
}

FEWER_BYTES = (
    "Our agents carry about as many bytes a millisecond as Table 1's, and need fewer in all. How "
    "many they need turns on the link costs and on where pheromone lies, which the paper omits."
)
UNEVEN = "Our figures change smoothly with the agents. Table 1's scatter, and have no intervals."
NEAR_TIE = "Lines that go with 1 / agents and with agents cross at 17.3, so 15 and 20 all but tie."
EXTINCT = (
    "The population died out in some runs. Once pheromone stays above the termination threshold "
    "for a whole hop, two agents that cross on a link end each other."
)


def _column(
    data: Data, name: str, metric: str, unit: str, published: Mapping[int, float], reason: str = ""
) -> Iterator[Claim]:
    for n, theirs in published.items():
        judged = partial(value, f"{name}, {n} agents", theirs, unit=unit, source="Table 1")
        claim = judged(data["table1"].values(metric, agents=n), reason=reason)
        claim = claim.beside(runs.BOTH_ENDS, judged(data["both-ends"].values(metric, agents=n)))
        for reading in _OTHER_READINGS.get(n, ()):
            other = data["readings-advr"].values(metric, reading=reading)
            claim = claim.beside(reading, judged(other))
        yield claim


def table_1(data: Data) -> Iterator[Claim]:
    their_times, their_loads = ({row[0]: row[column] for row in TABLE_1} for column in (1, 2))
    times, loads, totals = (
        {n: data["table1"].values(metric, agents=n) for n in their_times}
        for metric in ("converged", "overhead", "total")
    )
    yield from _column(data, "Convergence", "converged", "ms", their_times, FEWER_BYTES)
    yield from _column(data, "Overhead", "overhead", "KB/ms", their_loads)
    for n in list(times)[1:]:
        text, theirs = (
            f"Convergence, {n} over {FEWEST} agents",
            their_times[n] / their_times[FEWEST],
        )
        yield ratio(text, theirs, times[n], times[FEWEST], source="Table 1", reason=UNEVEN)
    for n in list(loads)[:-1]:
        text, theirs = f"Overhead, {n} over {MOST} agents", their_loads[n] / their_loads[MOST]
        yield ratio(text, theirs, loads[n], loads[MOST], source="Table 1", reason=UNEVEN)
    text = f"Sent until convergence, {USUAL} agents"
    theirs = their_times[USUAL] * 1e3 * their_loads[USUAL]
    judged = partial(value, text, theirs, unit="KB", source="Table 1")
    other = data["both-ends"].values("total", agents=USUAL)
    yield judged(totals[USUAL], reason=FEWER_BYTES).beside(runs.BOTH_ENDS, judged(other))
    text = f"Sent until convergence, {MOST} over {FEWEST} agents"
    yield ratio(text, THE_SAME, totals[MOST], totals[FEWEST], source="4.2.1")
    yield best_trade_off(times, loads)


def best_trade_off(times: Mapping[int, BySeed], loads: Mapping[int, BySeed]) -> Claim:
    """Section 3.2: normalised time and overhead differ less at 15 agents than at any other."""
    text = "Gap between normalised time and overhead"
    seeds = sorted(set.intersection(*map(set, times.values())))
    if not seeds:
        return ordering(text, {"others": {}, f"{USUAL} agents": {}}, source="3.2")

    def gaps(n: int) -> dict[int, float]:
        """With the sign of their mean taken off. To take off each one's would count noise."""
        signed = {s: times[n][s] / times[FEWEST][s] - loads[n][s] / loads[MOST][s] for s in seeds}
        sign = 1 if fmean(signed.values()) > 0 else -1
        return {seed: sign * gap for seed, gap in signed.items()}

    rival = min((n for n in times if n != USUAL), key=lambda n: fmean(gaps(n).values()))
    order = {f"{n} agents": gaps(n) for n in (rival, USUAL)}
    return ordering(text, order, source="3.2", reason=NEAR_TIE)


def migration(data: Data) -> Iterator[Claim]:
    """Section 3.1 argues against the other strategies, and measures neither."""
    pheromone = data["growth-advr"].values("converged", size=NODES)
    for name in data["migration"].labels("migration"):
        times = data["migration"].values("converged", migration=name)
        yield finding(f"Convergence, {name} over pheromone migration", times, pheromone)


def population(data: Data) -> Iterator[Claim]:
    def ours(metric: str, condition: str) -> BySeed:
        return data["population"].values(metric, condition=condition)

    grown, shrunk = ours("settled", "from 1"), ours("settled", "from 100")
    text = "Settled population, from 1 over from 100"
    yield ratio(text, THE_SAME, grown, shrunk, source="Figure 10a").given(
        all(1 < agents < 100 for agents in (*grown.values(), *shrunk.values())),
        "The population did not settle between its two starts.",
    )

    def steadier(high: str, low: str) -> Claim:
        spreads = {f"{_VOLATILITIES[each]:g}/s": ours("spread", each) for each in (high, low)}
        claim = ordering("Population's deviation, by volatility", spreads, source="Figure 10b")
        return claim.given(not any(ours("extinct", low).values()), EXTINCT)

    halved = steadier("from 100", "half the volatility")
    yield steadier("twice the volatility", "from 100").beside("both volatilities halved", halved)
    shares = (ours("relative_spread", each) for each in ("from 100", "twice the volatility"))
    text = f"Population's deviation as a share of it, at {VOLATILITY}/s over {2 * VOLATILITY}/s"
    yield finding(text, *shares)
