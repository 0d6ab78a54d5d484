"""The study's tables and plots."""

from statistics import fmean
from typing import TYPE_CHECKING

from hopyard.lab.studies.bundled.froms.sweeps import CLEAR, EVERYONE, FADING, STRATEGIES, Size, axes
from hopyard.lab.studies.plots import draw_means
from hopyard.lab.studies.study import Table
from hopyard.lab.sweeps.results import Label, SweepResults
from hopyard.lab.sweeps.statistics import mean_interval
from hopyard.study import Data

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = {  # by metric: the heading, the scale and the decimals
    "delivery": ("Delivery %", 100, 1),
    "data": ("Data frames", 1, 0),
    "frames": ("All frames", 1, 0),
    "energy": ("Energy J", 1, 0),
    "above_idle": ("Above idle J", 1, 1),
    "spread": ("Spread J", 1, 2),
    "first_death_s": ("First death s", 1, 0),
}


def pooled(results: SweepResults, metric: str, *protocols: str, **where: Label) -> dict[int, float]:
    """For each seed, the mean over these protocols and all the points that match."""
    found: dict[int, list[float]] = {}
    for point in results.points:
        if point["protocol"] in protocols and all(point[k] == x for k, x in where.items()):
            for seed, figure in results.by_seed(point, metric).items():
                found.setdefault(seed, []).append(figure)
    return {seed: fmean(figures) for seed, figures in found.items()}


def _cells(results: SweepResults, protocol: str, **where: Label) -> list[str]:
    cells = []
    for metric, (_, scale, decimals) in _COLUMNS.items():
        mean = mean_interval(pooled(results, metric, protocol, **where).values()).mean
        cells.append("-" if mean is None else f"{mean * scale:.{decimals}f}")
    return cells


def tables(data: Data) -> dict[str, Table]:
    headings = [heading for heading, _, _ in _COLUMNS.values()]
    radios: dict[str, tuple[str, dict[str, Label]]] = {
        "B-MAC, fading": ("scale", {"size": Size().label}),
        "LMAC, fading": ("lmac", {}),
        "B-MAC, no fading": ("clear", {}),
    }
    by_radio = [
        [radio, protocol, *_cells(data[sweep], protocol, **where)]
        for radio, (sweep, where) in radios.items()
        for protocol in EVERYONE
    ]
    by_radio.insert(1, ["B-MAC, fading", "froms, cost: etx", *_cells(data["etx"], "froms")])
    by_strategy = [
        [channel, name, *_cells(data["strategies"], name, channel=channel)]
        for channel in (FADING, CLEAR)
        for name in STRATEGIES
    ]
    return {
        "radios": [["Radio", "Protocol", *headings], *by_radio],
        "strategies": [["Channel", "Strategy", *headings], *by_strategy],
    }


def _scale(data: Data) -> "Figure":
    from matplotlib.figure import Figure

    from hopyard.lab.figures.style import PAGE_IN, add_legend, series_style

    figure = Figure(figsize=(PAGE_IN, 3.6), layout="constrained")
    grid = figure.subplots(2, 3, sharex="col")
    for row, metric in zip(grid, ("frames", "spread"), strict=True):
        row[0].set(ylabel=_COLUMNS[metric][0])
        for panel, (name, sizes) in zip(row, axes(data.full).items(), strict=True):
            for index, protocol in enumerate(EVERYONE):
                points = [
                    data["scale"].point(protocol=protocol, size=s.label) for s in sizes.values()
                ]
                found = [data["scale"].mean(point, metric) for point in points]
                means, errors = [f.mean or 0 for f in found], [f.half_width or 0 for f in found]
                panel.errorbar(list(sizes), means, errors, label=protocol, **series_style(index))
            panel.set(xticks=list(sizes), xlabel=name if metric == "spread" else "", ylim=(0, None))
    add_legend(figure)
    return figure


def _delivery(data: Data) -> "Figure":
    from matplotlib.figure import Figure

    from hopyard.lab.figures.style import PAGE_IN, add_legend

    figure = Figure(figsize=(PAGE_IN, 3.6), layout="constrained")
    factors = (("failures", "failed", "Nodes that fail"), ("speed", "speed", "Sink's speed (m/s)"))
    for row, channel in zip(figure.subplots(2, 2, sharex="col"), (FADING, CLEAR), strict=True):
        row[0].set(ylabel=f"Delivery (%), {channel}")
        for panel, (sweep, x, label) in zip(row, factors, strict=True):
            draw_means(panel, data[sweep], "delivery", x, where={"channel": channel}, scale=100)
            panel.set(xlabel=label if channel == CLEAR else "")
    add_legend(figure)
    return figure


def plots(data: Data) -> "dict[str, Figure]":
    return {"scale": _scale(data), "delivery": _delivery(data)}
