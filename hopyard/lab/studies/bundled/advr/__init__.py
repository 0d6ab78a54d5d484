"""ADVR against DVR, on the wired networks of Amin and Mikler's paper."""

import math
from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import TYPE_CHECKING

from hopyard.lab.studies.bundled.advr.networks import NODES, SETTLED_S
from hopyard.lab.studies.bundled.advr.runs import CROWD, USUAL, sweeps
from hopyard.lab.studies.study import Table
from hopyard.lab.sweeps.results import Label, SweepResults
from hopyard.lab.sweeps.statistics import BySeed, mean_interval
from hopyard.study import Claim, Data, Study, ordering, ratio, value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Agents, seconds to converge, and KB/ms until then.
TABLE_1 = (
    (10, 0.150, 4.73),
    (15, 0.085, 7.91),
    (20, 0.078, 9.70),
    (25, 0.059, 12.27),
    (30, 0.047, 15.44),
)
COMPARABLE = (0.5, 2)  # our reading of a word to which the paper puts no figure

FASTER = (
    "An agent that never rests fills a 10 Mb/s link: 1.25 KB/ms. Table 1's carry about 0.5 KB/ms "
    "each, so they are off the wire for 60% of the time, and the paper does not say where."
)
FEWER_BYTES = "The bytes needed depend on the link costs and the graphs, which the paper omits."
UNEVEN = "Our times go with 1 / agents. Table 1's scatter about that line, and have no intervals."
ALL_LINKS = "DVR sends on every link at once, and ADVR on one link for each agent."
NEVER_IDLE = (
    "Agents carry their 100 bytes of code also when there is no news, while a settled DVR sends "
    "only its timed updates."
)
NEAR_TIE = "Lines that go with 1 / agents and with agents cross at 17.3, so 15 and 20 all but tie."
SMALLER = "Half the volatility also halves the population, and its deviation hardly moves."
CODE = "Each hop of an agent costs 100 bytes of code, which offsets the entries that it saves."


def _table_1(results: SweepResults) -> Iterator[Claim]:
    times = {n: results.values("converged", agents=n) for n, _, _ in TABLE_1}
    loads = {n: results.values("overhead", agents=n) for n, _, _ in TABLE_1}
    totals = {n: results.values("total", agents=n) for n, _, _ in TABLE_1}
    their_totals = {n: time_s * 1e3 * load for n, time_s, load in TABLE_1}
    (fewest, longest_s, _), (most, _, heaviest) = TABLE_1[0], TABLE_1[-1]
    source = "Table 1"
    for n, time_s, _ in TABLE_1:
        text = f"Convergence, {n} agents"
        yield value(text, time_s, times[n], unit="ms", source=source, reason=FASTER)
    for n, _, load in TABLE_1:
        text = f"Overhead, {n} agents"
        yield value(text, load, loads[n], unit="KB/ms", source=source, reason=FASTER)
    for n, time_s, _ in TABLE_1[1:]:
        text = f"Convergence, {n} over {fewest} agents"
        yield ratio(text, time_s / longest_s, times[n], times[fewest], source=source, reason=UNEVEN)
    for n, _, load in TABLE_1[:-1]:
        text = f"Overhead, {n} over {most} agents"
        yield ratio(text, load / heaviest, loads[n], loads[most], source=source)
    text, theirs = f"Sent until convergence, {USUAL} agents", their_totals[USUAL]
    yield value(text, theirs, totals[USUAL], unit="KB", source=source, reason=FEWER_BYTES)
    text = f"Sent until convergence, {most} over {fewest} agents"
    theirs = their_totals[most] / their_totals[fewest]
    yield ratio(text, theirs, totals[most], totals[fewest], source="4.2.1")
    best = best_trade_off(times, loads)
    yield value("Agents at the best trade-off", USUAL, best, source="3.2", reason=NEAR_TIE)


def best_trade_off(times: Mapping[int, BySeed], loads: Mapping[int, BySeed]) -> float:
    """Section 3.2: where normalised time and normalised overhead differ least."""
    if not all([*times.values(), *loads.values()]):
        return math.nan
    time, load = ({n: fmean(x.values()) for n, x in each.items()} for each in (times, loads))
    longest, heaviest = max(time.values()), max(load.values())
    return min(time, key=lambda n: abs(time[n] / longest - load[n] / heaviest))


def _against_dvr(data: Data) -> Iterator[Claim]:
    def both(metric: str, size: int = NODES) -> dict[str, dict[int, float]]:
        return {
            "DVR": data["growth-dvr"].values(metric, protocol="DVR", size=size),
            "ADVR": data["growth-advr"].values(metric, size=size),
        }

    def loads(metric: str) -> dict[str, dict[int, float]]:
        return {name: data["load"].values(metric, protocol=name) for name in ("DVR", "ADVR")}

    sizes = [int(size) for size in data["growth-advr"].labels("size")]
    for size in sizes:
        text = f"Sent until convergence, {size} nodes"
        yield ordering(text, both("total", size), unit="KB", source="Figure 8a", reason=CODE)
    source = "Figure 7b"
    yield ordering("Peak load", loads("peak"), unit="KB/ms", source=source)
    yield ordering("Mean load", loads("mean"), unit="KB/ms", source=source, reason=NEVER_IDLE)
    yield ordering("Load's deviation over its mean", loads("variation"), source=source)
    small, large = both("peak", sizes[0]), both("peak", sizes[-1])
    rises = {
        name: {
            seed: peak - small[name][seed] for seed, peak in peaks.items() if seed in small[name]
        }
        for name, peaks in large.items()
    }
    text = f"Rise in peak load, {sizes[0]} to {sizes[-1]} nodes"
    yield ordering(text, rises, unit="KB/ms", source="Figure 8b")
    times, found = both("converged"), both("discovered")
    text = "Convergence is comparable, ADVR over DVR"
    yield ratio(text, COMPARABLE, times["ADVR"], times["DVR"], source="4.2.2", reason=ALL_LINKS)
    order = {"ADVR": found["ADVR"], "DVR": found["DVR"]}
    yield ordering(f"Route discovery, {USUAL} agents", order, unit="ms", source="Figure 9b")
    order = {"DVR": found["DVR"], "ADVR": data["crowd"].values("discovered")}
    text = f"Route discovery, {CROWD} agents"
    yield ordering(text, order, unit="ms", source="4.2.2", reason=CODE)


def _agents(data: Data) -> Iterator[Claim]:
    pheromone = data["table1"].values("converged", agents=USUAL)
    for name in map(str, data["migration"].labels("migration")):
        times = data["migration"].values("converged", migration=name)
        order = {name: times, "pheromone": {s: t for s, t in pheromone.items() if s in times}}
        yield ordering(f"Convergence, {name} migration", order, unit="ms", source="3.1")

    def ours(metric: str, condition: str) -> dict[int, float]:
        return data["population"].values(metric, condition=condition)

    settled = ours("settled", "from 1"), ours("settled", "from 100")
    yield ratio("Settled population, from 1 over from 100", 1, *settled, source="Figure 10a")
    order = {"2/s": ours("spread", "from 100"), "1/s": ours("spread", "half the volatility")}
    text = "Population's deviation, by volatility"
    yield ordering(text, order, source="Figure 10b", reason=SMALLER)


def claims(data: Data) -> Iterator[Claim]:
    yield from _table_1(data["table1"])
    yield from _against_dvr(data)
    yield from _agents(data)


def _cell(figures: BySeed, scale: float = 1) -> str:
    estimate = mean_interval(figure * scale for figure in figures.values())
    if estimate.mean is None:
        return "-"
    digits = 0 if estimate.mean >= 100 else 1
    return f"{estimate.mean:.{digits}f} ± {estimate.half_width or 0:.{digits}f}"


def _extinct(results: SweepResults, condition: Label) -> BySeed:
    """The share of the settled windows in which there was no agent."""
    shares = {}
    times_s = results.lists("times_s", condition=condition)
    for seed, series in results.lists("agents", condition=condition).items():
        windows = zip(times_s[seed], series, strict=True)
        shares[seed] = fmean(not agents for end_s, agents in windows if end_s > SETTLED_S)
    return shares


def tables(data: Data) -> dict[str, Table]:
    growth = [["Nodes", "Protocol", "Discovery ms", "Convergence ms", "Sent KB", "Peak KB/ms"]]
    scales = {"discovered": 1e3, "converged": 1e3, "total": 1, "peak": 1}
    for size in data["growth-advr"].labels("size"):
        for results in (data["growth-advr"], data["growth-dvr"]):
            for name in results.labels("protocol"):
                cells = (
                    _cell(results.values(metric, protocol=name, size=size), scale)
                    for metric, scale in scales.items()
                )
                growth.append([str(size), str(name), *cells])
    population = [["Population", "Mean", "Deviation", "Deviation %", "Fewest", "Extinct %"]]
    scales = {"settled": 1, "spread": 1, "relative_spread": 100, "fewest": 1}
    for name in data["population"].labels("condition"):
        cells = (_cell(data["population"].values(m, condition=name), x) for m, x in scales.items())
        population.append([str(name), *cells, _cell(_extinct(data["population"], name), 100)])
    return {"growth": growth, "population": population}


def plots(data: Data) -> "dict[str, Figure]":
    from hopyard.lab.studies.bundled.advr import figures  # listing studies does without matplotlib

    return {
        "table1": figures.table1(data, TABLE_1),
        "growth": figures.growth(data),
        "course": figures.course(data),
        "population": figures.population(data),
    }


STUDY = Study(
    "ADVR: distance vector routing by agents, against DVR",
    'Amin and Mikler, "Agent-based Distance Vector Routing".',
    claims,
    sweeps,
    plots,
    tables,
)
