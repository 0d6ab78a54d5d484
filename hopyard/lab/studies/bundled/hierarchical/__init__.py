"""Hoshino, Nakano and Miyauchi's comparison of flat and hierarchical cost-learning agents."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from hopyard.lab.studies.bundled.hierarchical.trials import (
    BLOCK,
    FIELDS,
    PROTOCOLS,
    measure,
    sample,
    scenario,
)
from hopyard.lab.sweeps.results import SweepResults
from hopyard.lab.sweeps.statistics import Estimate, mean_interval
from hopyard.study import Claim, Data, Study, Sweep, ordering

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TRIALS, FULL_TRIALS = 800, 2000
SEEDS, FULL_SEEDS = 3, 10
# The paper's figures of delivery and of control packets. It never moves the large field.
FIGURES = {"small": (2, 3), "large": (4, 5), "small-moving": (6, 7)}
NO_ROOM = "On 96 nodes the flat agents find nearly every destination from the first trials on."


def sweeps(full: bool) -> dict[str, Sweep]:
    trials, seeds = (FULL_TRIALS, FULL_SEEDS) if full else (TRIALS, SEEDS)
    return {
        name: Sweep(
            scenario(FIELDS[name], trials),
            PROTOCOLS,
            seeds=range(1, seeds + 1),
            measure=measure,
            sample=sample,
        )
        for name in (FIELDS if full else FIGURES)
    }


def _sides(results: SweepResults, metric: str) -> dict[str, dict[int, float]]:
    return {p: results.values(metric, protocol=p) for p in ("hierarchical", "cost-agents")}


def _gain(results: SweepResults) -> dict[int, float]:
    layered, flat = _sides(results, "delivery").values()
    return {seed: layered[seed] - flat[seed] for seed in layered if seed in flat}


def claims(data: Data) -> Iterator[Claim]:
    """Both start knowing nothing, so the one whose rate rises faster delivers more in all."""
    for name, (delivery, _) in FIGURES.items():
        sides, source = _sides(data[name], "delivery"), f"Figure {delivery}"
        reason = "" if name == "large" else NO_ROOM
        yield ordering(f"Delivery, {FIELDS[name]}", sides, unit="%", source=source, reason=reason)
    gains = {f"{FIELDS[name].nodes} nodes": _gain(data[name]) for name in ("large", "small")}
    yield ordering("The hierarchy's gain in delivery", gains, unit="%", source="Section 4.2")
    for name, (_, control) in FIGURES.items():
        sides, source = _sides(data[name], "control"), f"Figure {control}"
        yield ordering(f"Control packets a trial, {FIELDS[name]}", sides, source=source)


def curve(results: SweepResults, protocol: str, metric: str) -> list[Estimate]:
    """Block by block, over the seeds."""
    series = results.lists(f"{metric}_by_block", protocol=protocol).values()
    return [mean_interval(block) for block in zip(*series, strict=True)]


def _plot(data: Data, metric: str, label: str, scale: float, top: float | None) -> "Figure":
    from matplotlib.figure import Figure  # listing studies does without

    from hopyard.lab.figures.style import PAGE_IN, add_legend, series_style

    figure = Figure(figsize=(PAGE_IN, 2.2), layout="constrained")
    panels = figure.subplots(1, len(data.sweeps), sharey=True, squeeze=False)[0]
    for axes, (name, results) in zip(panels, data.sweeps.items(), strict=True):
        for index, protocol in enumerate(PROTOCOLS):
            points = curve(results, protocol, metric)
            trials = [(block + 0.5) * BLOCK for block in range(len(points))]
            means = [(point.mean or 0) * scale for point in points]
            errors = [(point.half_width or 0) * scale for point in points]
            axes.errorbar(trials, means, errors, label=protocol, **series_style(index))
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
