"""ADVR against DVR, on the wired networks of Amin and Mikler's paper."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from hopyard.lab.studies.bundled.advr import against_dvr, agents
from hopyard.lab.studies.bundled.advr.runs import sweeps
from hopyard.lab.studies.study import Table
from hopyard.lab.sweeps.statistics import BySeed, mean_interval
from hopyard.study import Claim, Data, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def claims(data: Data) -> Iterator[Claim]:
    yield from agents.table_1(data)
    yield from against_dvr.overhead(data)
    yield from against_dvr.load(data)
    yield from against_dvr.speed(data)
    yield from agents.migration(data)
    yield from agents.population(data)


def _cell(figures: BySeed, scale: float = 1) -> str:
    estimate = mean_interval(figure * scale for figure in figures.values())
    if estimate.mean is None:
        return "-"
    digits = 0 if estimate.mean >= 100 else 1
    return f"{estimate.mean:.{digits}f} ± {estimate.half_width or 0:.{digits}f}"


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
    scales = {"settled": 1, "spread": 1, "relative_spread": 100, "fewest": 1, "extinct": 100}
    for name in data["population"].labels("condition"):
        cells = (_cell(data["population"].values(m, condition=name), x) for m, x in scales.items())
        population.append([str(name), *cells])
    return {"growth": growth, "population": population}


def plots(data: Data) -> "dict[str, Figure]":
    from hopyard.lab.studies.bundled.advr import figures  # listing studies does without matplotlib

    return {
        "table1": figures.table1(data, agents.TABLE_1),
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
