"""Hoshino, Nakano and Miyauchi's comparison of flat and hierarchical cost-learning agents."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import fmean
from typing import TYPE_CHECKING

from hopyard.lab.studies.bundled.hierarchical.trials import (
    BLOCK,
    FIELDS,
    OTHER_READINGS,
    PRINTED,
    measure,
    protocols,
    sample,
    scenario,
)
from hopyard.lab.sweeps.results import Figures, SweepResults
from hopyard.lab.sweeps.statistics import Estimate, mean_interval
from hopyard.study import Claim, Data, Study, Sweep, finding, ordering

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TRIALS, FULL_TRIALS = 400, 2000
SEEDS, FULL_SEEDS = 4, 10
SIDES = ("hierarchical", "cost-agents")  # in the order of every claim
FIGURES = {"small": (2, 3), "large": (4, 5), "small-moving": (6, 7)}  # delivery, control packets
EARLY_TRIALS = 200
MOST_AT_FIRST = 0.9  # of the first block delivered, if there is to be room to rise
NO_ROOM = (
    f"The flat agents deliver over {MOST_AT_FIRST:.0%} of the first {BLOCK} trials, "
    "so delivery has no room to rise."
)


def sweeps(full: bool) -> dict[str, Sweep]:
    """Each field as printed, under its own name, and some as `FIELD-READING`."""
    trials, seeds = (FULL_TRIALS, FULL_SEEDS) if full else (TRIALS, SEEDS)
    others = [("small", "defaults")]
    if full:
        others += [("large", "defaults"), ("small-moving", "defaults")]
        others += [("small", "cut"), ("small", "rejected")]
    wanted = {name: (name, PRINTED) for name in FIELDS}
    wanted |= {f"{name}-{key}": (name, OTHER_READINGS[key]) for name, key in others}
    return {
        folder: Sweep(
            scenario(FIELDS[name], trials),
            protocols(reading),
            seeds=range(1, seeds + 1),
            measure=measure,
            sample=sample,
        )
        for folder, (name, reading) in wanted.items()
    }


def _sides(results: SweepResults, metric: str) -> dict[str, Figures]:
    return {p: results.values(metric, protocol=p) for p in SIDES}


def _first(results: SweepResults, protocol: str, trials: int) -> Figures:
    """The share delivered of the first so many trials."""
    blocks = results.lists("delivery_by_block", protocol=protocol)
    shares = {seed: fmean(each[: trials // BLOCK]) for seed, each in blocks.items()}
    return Figures(shares, results.values("delivery", protocol=protocol).delivery)


def _gain(results: SweepResults) -> Figures:
    layered, flat = _sides(results, "delivery").values()
    gains = {seed: layered[seed] - flat[seed] for seed in layered if seed in flat}
    return Figures(gains, min(layered.delivery or 0, flat.delivery or 0))


def _delivery(name: str, results: SweepResults, trials: int = FULL_TRIALS) -> Claim:
    """Both start knowing nothing, so the one whose rate rises faster delivers more in all."""
    sides, source = {p: _first(results, p, trials) for p in SIDES}, f"Figure {FIGURES[name][0]}"
    claim = ordering(f"Delivery, {FIELDS[name]}", sides, unit="%", source=source)
    at_first = mean_interval(_first(results, "cost-agents", BLOCK).values()).mean
    return claim.given((at_first or 0) <= MOST_AT_FIRST, NO_ROOM)


def _control(name: str, results: SweepResults) -> Claim:
    sides, source = _sides(results, "control"), f"Figure {FIGURES[name][1]}"
    return ordering(f"Control packets a trial, {FIELDS[name]}", sides, source=source)


def _gain_by_size(large: SweepResults, small: SweepResults) -> Claim:
    gains = {str(FIELDS["large"]): _gain(large), str(FIELDS["small"]): _gain(small)}
    return ordering("The hierarchy's gain in delivery", gains, unit="%", source="Section 4.2")


def _in_each_reading(data: Data, judge: Callable[..., Claim], *names: str) -> Claim:
    """A claim on these fields as printed, and beside it each other reading that was run."""
    claim = judge(*(data[name] for name in names))
    for key, reading in OTHER_READINGS.items():
        if all(f"{name}-{key}" in data.sweeps for name in names):
            claim = claim.beside(reading.title, judge(*(data[f"{name}-{key}"] for name in names)))
    return claim


def claims(data: Data) -> Iterator[Claim]:
    for name in FIELDS:
        early = _delivery(name, data[name], EARLY_TRIALS)
        claim = _in_each_reading(data, partial(_delivery, name), name)
        yield claim.beside(f"as printed, over the first {EARLY_TRIALS} trials", early)
    yield _in_each_reading(data, _gain_by_size, "large", "small")
    for name in FIELDS:
        yield _in_each_reading(data, partial(_control, name), name)
    for name in FIELDS:
        text = f"The hierarchy's gain in delivery, {FIELDS[name]}"
        yield finding(text, _gain(data[name]), unit="%")


def curve(results: SweepResults, protocol: str, metric: str) -> list[Estimate]:
    """Block by block, over the seeds."""
    series = results.lists(f"{metric}_by_block", protocol=protocol).values()
    return [mean_interval(block) for block in zip(*series, strict=True)]


def _plot(data: Data, metric: str, label: str, scale: float, top: float | None) -> "Figure":
    from matplotlib.figure import Figure  # listing studies does without

    from hopyard.lab.figures.style import PAGE_IN, add_legend, series_style

    figure = Figure(figsize=(PAGE_IN, 2.2), layout="constrained")
    panels = figure.subplots(1, len(FIELDS), sharey=True, squeeze=False)[0]
    for axes, name in zip(panels, FIELDS, strict=True):
        lines = [(p, p, data[name]) for p in reversed(SIDES)]
        if defaults := data.sweeps.get(f"{name}-defaults"):
            lines += [(f"{p}, defaults", p, defaults) for p in reversed(SIDES)]
        for index, (shown, protocol, results) in enumerate(lines):
            points = curve(results, protocol, metric)
            trials = [(block + 0.5) * BLOCK for block in range(len(points))]
            means = [(point.mean or 0) * scale for point in points]
            errors = [(point.half_width or 0) * scale for point in points]
            axes.errorbar(trials, means, errors, label=shown, **series_style(index))
        axes.set(title=str(FIELDS[name]), xlabel="Trial", xlim=(0, None))
    panels[0].set(ylabel=label, ylim=(0, top))
    add_legend(figure)
    return figure


def plots(data: Data) -> "dict[str, Figure]":
    return {
        "delivery": _plot(data, "delivery", "Delivery (%)", 100, 102),
        "control": _plot(data, "control", "Control packets a trial", 1, None),
    }


STUDY = Study(
    "Cost-learning agents, flat and hierarchical",
    "Hoshino, Nakano and Miyauchi, "
    '"A hierarchical routing algorithm for MANET based on multi-agent learning".',
    claims,
    sweeps,
    plots,
)
