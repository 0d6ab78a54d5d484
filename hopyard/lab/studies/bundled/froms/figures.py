"""The study's tables and plots."""

from typing import TYPE_CHECKING

from hopyard.lab.studies.bundled.froms.measures import LOW
from hopyard.lab.studies.bundled.froms.pooling import mean, pooled
from hopyard.lab.studies.bundled.froms.sweeps import AGAIN, AXES, CHANNELS, NEAR_RIVALS, RIVALS
from hopyard.lab.studies.study import Table
from hopyard.lab.sweeps.results import SweepResults
from hopyard.lab.sweeps.statistics import mean_interval
from hopyard.study import Data

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = {  # by metric: the heading, the scale and the decimals
    "delivery_ratio": ("Delivery (%)", 100, 1),
    "data_frames": ("Data frames", 1, 0),
    "frames": ("All frames", 1, 0),
    "energy": ("Energy (J)", 1, 0),
    f"energy{LOW}": ("Energy at 48 uW (J)", 1, 0),
    "spread": ("Spread (J)", 1, 2),
    "lifetime": ("First death (s)", 1, 0),
}


def tables(data: Data) -> dict[str, Table]:
    rows = [["Radio", "Protocol", *(heading for heading, _, _ in _COLUMNS.values())]]
    for mac, results in ("B-MAC", data["still"]), ("LMAC", data["lmac"]):
        for channel in results.labels("channel"):
            for name in map(str, results.labels("protocol")):
                cells = [
                    f"{mean(pooled(results, metric, name, channel=channel)) * scale:.{decimals}f}"
                    for metric, (_, scale, decimals) in _COLUMNS.items()
                ]
                rows.append([f"{mac}, {channel}", name, *cells])
    return {"radios": rows}


def _bars(panel: "Axes", results: SweepResults, metric: str, protocols: tuple[str, ...]) -> None:
    """A group for each channel. Any other factor is pooled."""
    from hopyard.lab.figures.style import bar_style

    heading, scale, _ = _COLUMNS[metric]
    width = 0.8 / len(protocols)
    for index, name in enumerate(protocols):
        found = [mean_interval(pooled(results, metric, name, channel=c).values()) for c in CHANNELS]
        places = [slot - 0.4 + (index + 0.5) * width for slot in range(len(CHANNELS))]
        means = [(each.mean or 0) * scale for each in found]
        errors = [(each.half_width or 0) * scale for each in found]
        panel.bar(places, means, width, yerr=errors, label=name, **bar_style(index))
    panel.set_xticks(range(len(CHANNELS)), [c.replace(" with", "\nwith") for c in CHANNELS])
    panel.set(ylabel=heading)


def _by_channel(data: Data, protocols: tuple[str, ...], *panels: tuple[str, str, str]) -> "Figure":
    """Each panel is a title, a sweep and a metric."""
    from matplotlib.figure import Figure

    from hopyard.lab.figures.style import PAGE_IN, add_legend

    figure = Figure(figsize=(PAGE_IN, 2.6), layout="constrained")
    for panel, (title, sweep, metric) in zip(figure.subplots(1, len(panels)), panels, strict=True):
        _bars(panel, data[sweep], metric, protocols)
        panel.set(title=title)
    add_legend(figure)
    return figure


def _scale(results: SweepResults) -> "Figure":
    from matplotlib.figure import Figure

    from hopyard.lab.figures.style import PAGE_IN, add_legend, series_style

    figure = Figure(figsize=(PAGE_IN, 3.6), layout="constrained")
    grid = figure.subplots(2, 3, sharex="col")
    for row, metric in zip(grid, ("frames", "spread"), strict=True):
        row[0].set(ylabel=_COLUMNS[metric][0])
        for panel, (name, sizes) in zip(row, AXES.items(), strict=True):
            for index, protocol in enumerate(("froms", *RIVALS)):
                points = [results.point(protocol=protocol, size=s.label) for s in sizes.values()]
                found = [results.mean(point, metric) for point in points]
                means, errors = [f.mean or 0 for f in found], [f.half_width or 0 for f in found]
                panel.errorbar(list(sizes), means, errors, label=protocol, **series_style(index))
            panel.set(xticks=list(sizes), xlabel=name if metric == "spread" else "", ylim=(0, None))
    add_legend(figure)
    return figure


def plots(data: Data) -> "dict[str, Figure]":
    still = [("", "still", metric) for metric in ("frames", "delivery_ratio")]
    changes = {"Nodes fail": "failures", "One sink moves": "speed", "Three sinks move": "mobile"}
    changing = [
        (title, sweep, "delivery_ratio") for title, sweep in changes.items() if sweep in data.sweeps
    ]
    figures = {
        "still": _by_channel(data, ("froms", AGAIN, *RIVALS), *still),
        "delivery": _by_channel(data, ("froms", AGAIN, *NEAR_RIVALS), *changing),
    }
    return figures | ({"scale": _scale(data["scale"])} if data.full else {})
