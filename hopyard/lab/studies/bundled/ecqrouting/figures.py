"""The paper's figures 11 to 26, from our runs."""

from typing import TYPE_CHECKING, NamedTuple

from hopyard.lab.studies.bundled.ecqrouting.curves import BANDWIDTH, RESPONSE, Curves
from hopyard.lab.studies.bundled.ecqrouting.experiments import FOUR, PROTOCOLS
from hopyard.study import Data

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ORDER = dict.fromkeys([*FOUR, *PROTOCOLS])  # so that these four look the same in every figure
_Y_LABELS = {
    BANDWIDTH: "Bandwidth (kbit/s)",
    RESPONSE: "Response time (s)",
    "utility": "Utility",
    "performance": "Performance",
}


class Panel(NamedTuple):
    sweep: str
    section: str
    x_label: str
    metric: str


FIGURES = {
    "bandwidth": [
        Panel("line", "6.1.1", "Neighbours at each end", BANDWIDTH),
        Panel("grid", "6.1.2", "Nodes in the grid", BANDWIDTH),
        Panel("density", "6.1.3", "Nodes in one area", BANDWIDTH),
        Panel("destinations", "6.1.4", "Destinations", BANDWIDTH),
    ],
    "response": [
        Panel("line-asleep", "6.2.1", "Neighbours at each end", RESPONSE),
        Panel("grid-asleep", "6.2.2", "Nodes in the grid", RESPONSE),
        Panel("density-asleep", "6.2.3", "Nodes in one area", RESPONSE),
    ],
    "unstable": [
        Panel("unstable", "6.3, outages of 1 s", "Probability of link failure", BANDWIDTH),
        Panel("unstable-brief", "6.3, outages of 1 ms", "Probability of link failure", BANDWIDTH),
    ],
    "priority": [
        Panel("priority", "6.4.1", "Share of the bandwidth", "utility"),
        Panel("curves", "6.4.2, 16 nodes", "Messages lost", "performance"),
    ],
}


def _draw(axes: "Axes", curves: Curves, panel: Panel, order: list[str]) -> None:
    """Each run is a dot, and each mean a marker. At a point, the protocols stand side by side."""
    from hopyard.lab.figures.style import log_ticks, series_style

    scale, by_loss = 1e-3 if panel.metric == BANDWIDTH else 1, panel.metric == "performance"
    places = sorted({x for points in curves.runs.values() for x in points})
    for protocol, points in curves.runs.items():
        style, means = series_style(order.index(protocol)), []
        for x in sorted(points):
            ys = list(curves.at(panel.metric, protocol, x, scale).values())
            beside = curves.protocols_at(x)
            shift = 0.1 * (beside.index(protocol) - (len(beside) - 1) / 2)
            xs = [places.index(x) + shift] * len(ys)
            if by_loss:
                xs = list(curves.at("loss", protocol, x).values())
            if ys:
                axes.scatter(xs, ys, s=3, color=style["color"], alpha=0.5, linewidths=0)
                means.append((sum(xs) / len(xs), sum(ys) / len(ys)))
        style |= {} if by_loss else {"linestyle": ""}
        axes.plot([x for x, _ in means], [y for _, y in means], label=protocol, **style)
    if not by_loss:
        axes.set_xticks(range(len(places)), [f"{x:g}" for x in places])
        axes.set_xlim(-0.5, len(places) - 0.5)
    axes.set(title=panel.section, xlabel=panel.x_label, ylabel=_Y_LABELS[panel.metric])
    if panel.metric == RESPONSE:
        axes.set_yscale("log")
        log_ticks(axes.yaxis)
    else:
        axes.set_ylim(bottom=0)


def plots(data: Data) -> "dict[str, Figure]":
    from hopyard.lab.figures.style import PAGE_IN, add_legend, new_figure

    figures = {}
    for name, panels in FIGURES.items():
        curves = {panel: Curves(data, panel.sweep) for panel in panels}
        used = {label for each in curves.values() for label in each.runs}
        rows = 2 if len(panels) > 3 else 1
        figure, unused = new_figure(PAGE_IN, 2.1 * rows)
        unused.remove()
        for place, panel in enumerate(panels, 1):
            axes = figure.add_subplot(rows, len(panels) // rows, place)
            _draw(axes, curves[panel], panel, [p for p in _ORDER if p in used])
        add_legend(figure)
        figures[name] = figure
    return figures
