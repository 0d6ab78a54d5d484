"""Figures 1 to 3 of Roth's "The Markovian Termite", and the comparison that it left open."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from hopyard.lab.studies.bundled.termite import live, model
from hopyard.lab.studies.bundled.termite.model import TITLES, Setting, at_rate, for_coverage
from hopyard.lab.studies.bundled.termite.networks import (
    NODES,
    NOISE,
    PROTOCOLS,
    SAMPLE_RATE,
    scenario,
)
from hopyard.lab.studies.study import Table
from hopyard.lab.sweeps.statistics import BySeed, mean_interval
from hopyard.study import Claim, Data, Study, Sweep, ordering, ratio, value, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NETWORKS, FULL_NETWORKS = 20, 100
SENSITIVITY = "protocol.sensitivity"
LIVE_SENSITIVITIES = (1, 2, 4, 10)
CLAIMED_SENSITIVITIES = (1, 10)
HUGE = 1000  # a sensitivity that stands for infinity

LOCKS_ON = (
    "At a high sensitivity, Algorithm 2 keeps the path that looked best under its random start: "
    "the other links go unsampled, and fade. With fewer samples it locks on to a worse one."
)
PEAK = (
    "The paper gives neither the network nor the noise of its figure, and F* depends on both. "
    "With more noise, our peak moves up to the paper's and beyond."
)
STALLS = "With few samples and a high sensitivity, Algorithm 2 can oscillate for good."
SIZES = "Between the smaller sizes, the difference is lost in the spread between networks."
ROUNDS = "The paper does not give its threshold, and Algorithm 2 is slow near F = 1."
OTHER_SAMPLES = (
    "The protocol learns from single walks in the other direction, overheard ones too. The model "
    "knows each neighbour's mean cost, and counts the packets sent to it as its samples."
)
FIRST_PATH = (
    "The protocol starts blank, and locks on to a path that its first blind walks found. The "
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


def _sensitivity_claims(seeds: Sequence[int]) -> Iterator[Claim]:
    stretch, source = partial(model.stretch, seeds=seeds), "Fig. 1"
    termite, aco = Setting("termite", 0.01), Setting("aco", 0.1)
    for text, setting in (("Termite stretch, K = 0.01", termite), ("ACO stretch, q = 0.1", aco)):
        steps = {f"F = {f}": stretch(setting, f) for f in (1, 4, 50)}
        yield ordering(f"{text}, falls with F", steps, source=source)
    text = f"Termite stretch at F = {HUGE}, K = 0.1"
    yield value(text, 1, stretch(Setting("termite", 0.1), HUGE), source=source)
    text = f"ACO stretch at F = {HUGE}, q = 0.1, stays above 1"
    yield within(text, (1, math.inf), stretch(aco, HUGE), no_effect=1, source=source)


def _sample_rate_claims(seeds: Sequence[int]) -> Iterator[Claim]:
    for name, title in TITLES.items():
        for f in CLAIMED_SENSITIVITIES:
            steps = {
                f"λT = {rate:g}": model.stretch(at_rate(name, rate), f, seeds)
                for rate in (math.inf, 100, 10, 1)
            }
            text = f"{title} stretch at F = {f} falls with λT"
            yield ordering(text, steps, source="Fig. 2", reason=LOCKS_ON)


def _coverage_claims(seeds: Sequence[int]) -> Iterator[Claim]:
    def peak(rate: float, noise: float = NOISE, nodes: int = NODES) -> tuple[BySeed, BySeed]:
        return model.peak(for_coverage(rate, noise, nodes), seeds)

    for rate, best in ((10, 1.2), (1000, 4)):
        text = f"F* at λT = {rate}, q = {NOISE}"
        yield value(text, best, peak(rate)[0], source="Fig. 3", reason=PEAK)
    steps = {f"λT = {rate}": peak(rate)[0] for rate in (1000, 10)}
    yield ordering("F* grows with λT", steps, source="Fig. 3")
    steps = {f"q = {noise}": peak(10, noise)[1] for noise in (0.01, 0.5)}
    yield ordering("Best coverage at λT = 10, by noise", steps, source="Fig. 3")
    steps = {f"{nodes} nodes": peak(10, nodes=nodes)[1] for nodes in (25, 50, 100)}
    yield ordering("Best coverage at λT = 10, by size", steps, source="IV-D", reason=SIZES)


def _convergence_claims(seeds: Sequence[int]) -> Iterator[Claim]:
    settings = [each for panel in model.FIGURE_2.values() for each in panel.values()]
    converged, quickly = model.effort(settings, seeds)
    text = "Solves of Fig. 2 that converge"
    yield within(text, (1, math.inf), converged, unit="%", source="III-B", reason=STALLS)
    text = "Solves of Fig. 2 done in a dozen rounds"
    yield within(text, (0.5, math.inf), quickly, unit="%", source="III-B", reason=ROUNDS)


def claims(data: Data) -> Iterator[Claim]:
    for part in (_sensitivity_claims, _sample_rate_claims, _coverage_claims, _convergence_claims):
        yield from part(data["live"].seeds)
    for name, title in TITLES.items():
        curves = _comparison(data, name)
        for f in CLAIMED_SENSITIVITIES:
            text = f"Running {title}'s cost over Algorithm 2's, F = {f}"
            measured, predicted = curves["Measured"](f), curves["Algorithm 2"](f)
            reason = FIRST_PATH if f > 1 else OTHER_SAMPLES
            yield ratio(text, 1, measured, predicted, source="V, left open", reason=reason)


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
