"""Figures 1 to 3 of Roth's "The Markovian Termite", and the comparison that it left open."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from hopyard.lab.studies.bundled.termite import live, model, published
from hopyard.lab.studies.bundled.termite.model import TITLES, at_rate
from hopyard.lab.studies.bundled.termite.networks import PROTOCOLS, SAMPLE_RATE, scenario
from hopyard.lab.studies.study import Table
from hopyard.lab.sweeps.statistics import BySeed, mean_interval
from hopyard.study import Claim, Data, Study, Sweep, finding

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NETWORKS, FULL_NETWORKS = 20, 100
SENSITIVITY = "protocol.sensitivity"
LIVE_SENSITIVITIES = (1, 2, 4, 10)

OTHER_SAMPLES = (
    "The protocol learns from single walks in the other direction, overheard ones too. The model "
    "knows each neighbour's mean cost, and counts the packets sent to it as its samples."
)
FIRST_PATH = (
    "Termite starts blank, and locks on to a path that its first blind walks found. The "
    "model starts with every mean cost known. Restarted from the run's tables, it stays near them."
)


def sweeps(full: bool) -> dict[str, Sweep]:
    seeds = range(1, 1 + (FULL_NETWORKS if full else NETWORKS))
    vary = {SENSITIVITY: LIVE_SENSITIVITIES}
    return {
        "live": Sweep(scenario, PROTOCOLS, vary, seeds, measure=live.measure, sample=live.sample)
    }


def _comparison(data: Data, name: str) -> dict[str, Callable[[float], BySeed]]:
    """A running protocol's stretch, and each prediction of it, by sensitivity."""

    def from_runs(metric: str, sensitivity: float) -> BySeed:
        return data["live"].values(metric, {SENSITIVITY: sensitivity}, protocol=name)

    seeds = data["live"].seeds
    return {
        "Measured": partial(from_runs, "measured"),
        "Algorithm 1": partial(model.stretch, at_rate(name, math.inf), seeds=seeds),
        "Algorithm 2": partial(model.stretch, at_rate(name, SAMPLE_RATE), seeds=seeds),
        "Algorithm 2 from the run's tables": partial(from_runs, "restarted"),
        "Equation 12 on the run's tables": partial(from_runs, "tables"),
    }


def claims(data: Data) -> Iterator[Claim]:
    """The paper leaves a comparison with running protocols to future work, so that is ours."""
    yield from published.claims(data["live"].seeds)
    for name, title in TITLES.items():
        curves = _comparison(data, name)
        for f in published.CLAIMED_SENSITIVITIES:
            text = f"Running {title}'s cost over Algorithm 2's, F = {f}"
            note = OTHER_SAMPLES if f == 1 else FIRST_PATH if name == "termite" else ""
            yield finding(text, curves["Measured"](f), curves["Algorithm 2"](f), note=note)


def tables(data: Data) -> dict[str, Table]:
    def cell(figures: BySeed) -> str:
        found = mean_interval(figures.values())
        spread = "" if found.half_width is None else f" ± {found.half_width:.2f}"
        return "-" if found.mean is None else f"{found.mean:.2f}{spread}"

    return {
        name: [
            [f"{title} stretch", *(f"F = {f}" for f in LIVE_SENSITIVITIES)],
            *(
                [label, *(cell(curve(f)) for f in LIVE_SENSITIVITIES)]
                for label, curve in _comparison(data, name).items()
            ),
        ]
        for name, title in TITLES.items()
    }


def plots(data: Data) -> "dict[str, Figure]":
    from hopyard.lab.studies.bundled.termite.figures import draw_all  # listing studies does without

    panels = {title: _comparison(data, name) for name, title in TITLES.items()}
    return draw_all(data["live"].seeds, panels, LIVE_SENSITIVITIES)


STUDY = Study(
    "Termite and ACO: the Markov model, and the running protocols beside it",
    'Roth, "The Markovian Termite: A Soft Routing Framework".',
    claims,
    sweeps,
    plots,
    tables,
)
