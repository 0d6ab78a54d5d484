"""Every unicast protocol, with its defaults, on the same networks. No paper makes this claim."""

from collections.abc import Iterable, Mapping
from itertools import product
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from hopyard.lab.studies.bundled.league.networks import NETWORKS, measure, sample
from hopyard.lab.studies.study import Table
from hopyard.lab.sweeps.statistics import BySeed, Estimate, mean_interval, paired_difference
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


def by_seed(data: Data, protocol: str, name: str, networks: Iterable[str] = ()) -> BySeed:
    """Each seed gives one figure: its mean over the networks."""
    found: dict[int, list[float]] = {}
    for network in networks or MEASURES[name].networks:
        for seed, value in data[network].values(name, protocol=protocol).items():
            found.setdefault(seed, []).append(value * MEASURES[name].scale)
    return {seed: fmean(values) for seed, values in found.items()}


def estimate(data: Data, protocol: str, name: str, networks: Iterable[str] = ()) -> Estimate:
    return mean_interval(by_seed(data, protocol, name, networks).values())


def rank(figures: Mapping[str, BySeed], more_is_better: bool = False) -> dict[str, int]:
    """From 1, the best first. Any two that the seeds cannot tell apart share a rank.

    A new rank starts only where all above beat all below. One without figures is last.
    """
    sign = -1 if more_is_better else 1
    order = sorted(filter(figures.get, figures), key=lambda p: sign * fmean(figures[p].values()))
    ranks: dict[str, int] = {}
    for place, name in enumerate(order):
        pairs = product(order[:place], order[place:])
        is_apart = all(paired_difference(figures[a], figures[b]).excludes_zero for a, b in pairs)
        ranks[name] = place + 1 if is_apart else ranks[order[place - 1]]
    return ranks | {name: len(order) + 1 for name in figures if name not in ranks}


def _cell(figure: Estimate) -> str:
    if figure.mean is None:
        return "-"
    digits = 0 if figure.mean >= 100.05 else 2 if 0 < figure.mean < 1 else 1
    spread = "" if figure.half_width is None else f" ± {figure.half_width:.{digits}f}"
    return f"{figure.mean:.{digits}f}{spread}"


def _standings(data: Data) -> Table:
    """In the order of delivery."""
    cells: dict[str, list[str]] = {}
    for name, spec in MEASURES.items():
        figures = {protocol: by_seed(data, protocol, name) for protocol in PROTOCOLS}
        for p, place in rank(figures, spec.more_is_better).items():
            cells.setdefault(p, []).append(f"{_cell(mean_interval(figures[p].values()))} ({place})")
    header = ["Protocol", *(spec.heading for spec in MEASURES.values())]
    return [header, *([protocol, *row] for protocol, row in cells.items())]


def tables(data: Data) -> dict[str, Table]:
    found = {"standings": _standings(data)}
    order = [row[0] for row in found["standings"][1:]]
    for name, spec in MEASURES.items():
        if len(spec.networks) > 1:
            rows = [[p, *(_cell(estimate(data, p, name, [n])) for n in NETWORKS)] for p in order]
            found[name] = [[spec.heading, *NETWORKS], *rows]
    return found


def plots(data: Data) -> "dict[str, Figure]":
    from hopyard.lab.studies.bundled.league.figure import draw  # listing studies does without

    places = {p: (estimate(data, p, "overhead"), estimate(data, p, "delivery")) for p in PROTOCOLS}
    return {"league": draw(places, rank({p: by_seed(data, p, "delivery") for p in places}, True))}


STUDY = Study(
    "The league: every unicast protocol on the same five networks",
    "none; these papers never met each other.",
    lambda data: (),
    sweeps,
    plots,
    tables,
)
