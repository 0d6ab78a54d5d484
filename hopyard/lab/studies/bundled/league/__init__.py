"""Every unicast protocol, with its defaults, on the same networks. No paper makes this claim."""

import math
from collections.abc import Iterable, Mapping
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from hopyard.lab.studies.bundled.league.networks import NETWORKS, measure, sample
from hopyard.lab.studies.study import Table
from hopyard.lab.sweeps.statistics import Estimate, mean_interval
from hopyard.study import Data, Study, Sweep
from node_daemon.runtime.loader import BUNDLED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# `static` is told the topology, and the multicast family has a study of its own.
PROTOCOLS = [n for n, cls in BUNDLED.items() if n != "static" and ".multicast." not in cls]
SEEDS, FULL_SEEDS = 3, 30


class Measure(NamedTuple):
    heading: str
    scale: float
    networks: tuple[str, ...]  # over which it enters the standings
    more_is_better: bool = False


_AWAKE = tuple(name for name in NETWORKS if name != "sleeping")
MEASURES = {
    "delivery": Measure("Delivery %", 100, tuple(NETWORKS), more_is_better=True),
    "delay": Measure("Delay ms", 1e3, _AWAKE),  # waiting for a wake would swamp the others
    "overhead": Measure("Control kB/s", 1e-3, tuple(NETWORKS)),
    "energy": Measure("mJ a delivery", 1e3, tuple(NETWORKS)),
    "recovery": Measure("Recovery s", 1, ("faults",)),
}


def sweeps(full: bool) -> dict[str, Sweep]:
    seeds = range(1, 1 + (FULL_SEEDS if full else SEEDS))
    return {
        name: Sweep(network, PROTOCOLS, seeds=seeds, measure=measure, sample=sample)
        for name, network in NETWORKS.items()
    }


def estimate(data: Data, protocol: str, name: str, networks: Iterable[str]) -> Estimate:
    """Each seed gives one figure: its mean over the networks."""
    by_seed: dict[int, list[float]] = {}
    for network in networks:
        for seed, value in data[network].values(name, protocol=protocol).items():
            by_seed.setdefault(seed, []).append(value * MEASURES[name].scale)
    return mean_interval(map(fmean, by_seed.values()))


def rank(means: Mapping[str, float | None], more_is_better: bool = False) -> dict[str, int]:
    """From 1. Equals share a rank, and one without a figure comes last."""
    sign = -1 if more_is_better else 1
    keys = {name: math.inf if mean is None else sign * mean for name, mean in means.items()}
    return {name: 1 + sum(other < key for other in keys.values()) for name, key in keys.items()}


def _cell(figure: Estimate) -> str:
    if figure.mean is None:
        return "-"
    digits = 0 if figure.mean >= 100.05 else 1
    spread = "" if figure.half_width is None else f" ± {figure.half_width:.{digits}f}"
    return f"{figure.mean:.{digits}f}{spread}"


def _standings(data: Data) -> Table:
    cells: dict[str, list[str]] = {protocol: [] for protocol in PROTOCOLS}
    places: dict[str, list[int]] = {protocol: [] for protocol in PROTOCOLS}
    for name, spec in MEASURES.items():
        figures = {p: estimate(data, p, name, spec.networks) for p in PROTOCOLS}
        for p, place in rank({p: f.mean for p, f in figures.items()}, spec.more_is_better).items():
            cells[p].append(f"{_cell(figures[p])} ({place})")
            places[p].append(place)
    order = sorted(PROTOCOLS, key=lambda protocol: (sum(places[protocol]), places[protocol]))
    header = ["Protocol", "Mean rank", *(spec.heading for spec in MEASURES.values())]
    return [header, *([p, f"{fmean(places[p]):.1f}", *cells[p]] for p in order)]


def tables(data: Data) -> dict[str, Table]:
    found = {"standings": _standings(data)}
    order = [row[0] for row in found["standings"][1:]]
    for name, spec in MEASURES.items():
        if len(spec.networks) > 1:
            rows = [[p, *(_cell(estimate(data, p, name, [n])) for n in NETWORKS)] for p in order]
            found[name] = [[spec.heading, *NETWORKS], *rows]
    return found


def plots(data: Data) -> "dict[str, Figure]":
    from hopyard.lab.figures.style import PAGE_IN, add_legend, bar_style, new_figure

    order = [row[0] for row in _standings(data)[1:]]
    figure, axes = new_figure(PAGE_IN, 2.6)
    width = 0.8 / len(NETWORKS)
    for index, network in enumerate(NETWORKS):
        figures = [estimate(data, protocol, "delivery", [network]) for protocol in order]
        places = [slot - 0.4 + (index + 0.5) * width for slot in range(len(order))]
        means, errors = [f.mean or 0 for f in figures], [f.half_width or 0 for f in figures]
        axes.bar(places, means, width, yerr=errors, label=network, **bar_style(index))
    axes.set_xticks(range(len(order)), order, rotation=25, ha="right")
    axes.set(ylabel="Delivery (%)", ylim=(0, 102))
    add_legend(figure)
    return {"delivery": figure}


STUDY = Study(
    "The league: every unicast protocol on the same five networks",
    "none; these papers never met each other.",
    lambda data: (),
    sweeps,
    plots,
    tables,
)
