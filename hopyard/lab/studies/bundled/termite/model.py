"""The model on each of the study's networks. It needs no runs."""

import math
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from hopyard.lab.studies.bundled.termite.networks import NODES, NOISE, THRESHOLD, network

if TYPE_CHECKING:
    from hopyard.lab.predictor.chain import Chain

SENSITIVITIES = (0.5, 0.8, 1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 20, 50)
# From 0.5 to 49 in steps of 9%: finer than a claim's band, so that the grid decides no verdict.
PEAK_SENSITIVITIES = tuple(2 ** (step / 8) for step in range(-8, 46))
TITLES = {"termite": "Termite", "aco": "ACO"}


class Setting(NamedTuple):
    """A curve: all of the model's parameters but the sensitivity."""

    protocol: str
    randomness: float  # Termite's threshold, or ACO's noise
    sample_rate: float = math.inf  # which is Algorithm 1
    estimator: str = "box"
    nodes: int = NODES
    start_by_link: bool = False


class Solved(NamedTuple):
    stretch: float
    coverage: float
    rounds: int
    converged: bool


def at_rate(protocol: str, sample_rate: float) -> Setting:
    """As in Figure 2, and in the runs."""
    return Setting(protocol, THRESHOLD if protocol == "termite" else NOISE, sample_rate)


def for_coverage(sample_rate: float, noise: float = NOISE, nodes: int = NODES) -> Setting:
    """Figure 3's caption names the box filter, and its text the exponential one."""
    return Setting("aco", noise, sample_rate, "exponential", nodes)


Settings = dict[str, dict[str, Setting]]  # by panel, then by curve

FIGURE_1: Settings = {
    title: {f"K or q = {x:g}": Setting(name, x) for x in (0.01, 0.1, 0.5)}
    for name, title in TITLES.items()
}
FIGURE_2: Settings = {
    title: {f"λT = {rate:g}": at_rate(name, rate) for rate in (1, 10, 100, math.inf)}
    for name, title in TITLES.items()
}
FIGURE_3: Settings = {
    f"ACO, λT = {rate}": {f"q = {q:g}": for_coverage(rate, q) for q in (0.01, 0.1, 0.5)}
    for rate in (10, 1000)
}


@cache
def _chain(seed: int, nodes: int) -> "Chain":
    from hopyard.lab.predictor.chain import Chain  # listing studies does without SciPy

    drawn = network(seed, nodes)
    return Chain.of(drawn.graph, drawn.src, drawn.dst)


@cache
def solved(setting: Setting, sensitivity: float, seed: int, rough: bool = False) -> Solved:
    from hopyard.lab.predictor.equilibrium import (
        ROUGH_TOLERANCE,
        TOLERANCE,
        Model,
        random_walk,
        solve,
    )

    values = {
        "sensitivity": sensitivity,
        "threshold" if setting.protocol == "termite" else "noise": setting.randomness,
        "estimator": setting.estimator,
    }
    rate = None if math.isinf(setting.sample_rate) else setting.sample_rate
    tolerance = ROUGH_TOLERANCE if rough else TOLERANCE
    chain = _chain(seed, setting.nodes)
    start = random_walk(chain, seed, by_link=setting.start_by_link)
    found = solve(chain, Model.of(values, rate), start=start, tolerance=tolerance)
    coverage = found.coverage(rate) if rate else math.nan
    return Solved(found.stretch, coverage, found.rounds, found.converged)


def stretch(setting: Setting, sensitivity: float, seeds: Sequence[int]) -> dict[int, float]:
    return {seed: solved(setting, sensitivity, seed).stretch for seed in seeds}


def coverage(setting: Setting, sensitivity: float, seeds: Sequence[int]) -> dict[int, float]:
    return {seed: solved(setting, sensitivity, seed).coverage for seed in seeds}


def peak(setting: Setting, seeds: Sequence[int]) -> tuple[dict[int, float], dict[int, float]]:
    """Each network's F*, among the solves that converged, and its coverage there."""
    best, coverages = {}, {}
    for seed in seeds:
        found = {f: solved(setting, f, seed) for f in PEAK_SENSITIVITIES}
        settled = {f: each.coverage for f, each in found.items() if each.converged}
        best[seed] = max(settled, key=settled.__getitem__)
        coverages[seed] = settled[best[seed]]
    return best, coverages


def figure_2_solves(seed: int, rough: bool) -> list[Solved]:
    settings = (each for panel in FIGURE_2.values() for each in panel.values())
    return [solved(each, f, seed, rough) for each in settings for f in SENSITIVITIES]
