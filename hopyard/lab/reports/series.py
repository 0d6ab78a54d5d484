"""What happened over time, with the faults marked."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from controller.results.saved import Floats, SavedRun
from hopyard.lab.figures.style import FAULT_COLOUR, add_legend, new_figure, series_style
from hopyard.lab.reports.faults import Fault
from hopyard.lab.reports.page import Plot

Curve = tuple[Floats, Floats]  # the edges of intervals, and a value for each interval

_MOST_POINTS = 240
_MOST_MARKS = 100
_MOST_SPANS = 10


def series_plots(runs: Mapping[str, SavedRun], faults: Sequence[Fault]) -> list[Plot]:
    """`runs` are by their labels."""
    kinds: list[tuple[str, str, str, Callable[[SavedRun], Curve]]] = [
        ("delivery", "Delivered (%)", "Delivery, by the time of sending.", _delivery),
        ("goodput", "Goodput (kbit/s)", "Payload delivered, by the time of arrival.", _goodput),
        ("delay", "Mean delay (ms)", "Delay of the packets that arrived.", _delay),
        ("control", "Control traffic (kbit/s)", "Control messages, over all hops.", _control),
    ]
    if any((run.series["nodes_up"] < run.summary["nodes"]).any() for run in runs.values()):
        kinds.append(
            (
                "nodes",
                "Nodes running",
                "Nodes running, asleep or awake, as each interval ends.",
                _nodes_up,
            )
        )
    plots = []
    for name, label, caption, curve in kinds:
        figure, axes = new_figure(height_in=1.8)
        highest = 0.0
        for index, (run_label, run) in enumerate(runs.items()):
            if run.series["time_s"].size:
                edges_s, values = curve(run)
                highest = max(highest, np.nanmax(values, initial=0))
                axes.plot(
                    np.repeat(edges_s, 2)[1:-1],
                    np.repeat(values, 2),
                    label=run_label if len(runs) > 1 else None,
                    **series_style(index, markers=False),
                )
        _mark_faults(axes, faults)
        top = 100 if name == "delivery" else highest or 1
        end_s = max(run.summary["time_s"] for run in runs.values()) or 1
        axes.set(xlabel="Time (s)", ylabel=label, xlim=(0, end_s), ylim=(-0.03 * top, 1.06 * top))
        if name == "nodes":
            axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        add_legend(figure)
        plots.append(Plot(f"{name}-over-time", caption, figure))
    return plots


def _mark_faults(axes: Axes, faults: Sequence[Fault]) -> None:
    times_s = sorted({fault.at_s for fault in faults})
    if not times_s:
        return
    top = axes.get_xaxis_transform()
    shown_s = times_s[:: -(-len(times_s) // _MOST_MARKS)]
    style: dict[str, Any] = {"color": FAULT_COLOUR, "transform": top}
    axes.plot(shown_s, [1] * len(shown_s), "v", clip_on=False, label="fault", **style)
    if len(times_s) <= _MOST_SPANS:
        axes.vlines(times_s, 0, 1, linewidth=0.6, zorder=1, **style)
        for span in sorted({(fault.at_s, fault.until_s) for fault in faults if fault.until_s}):
            axes.axvspan(*span, color=FAULT_COLOUR, alpha=0.08, linewidth=0, label="until undone")


def _edges_s(run: SavedRun) -> Floats:
    """The run's own intervals, joined where they are too many to draw."""
    times_s = np.concatenate([[0], run.series["time_s"]])
    step = -(-(len(times_s) - 1) // _MOST_POINTS)
    return np.unique(np.append(times_s[::step], times_s[-1]))


def _mean(run: SavedRun, values: Floats, weights: Floats | None = None) -> Curve:
    """Over each drawn interval, weighted by time unless told otherwise."""
    edges_s, times_s = _edges_s(run), run.series["time_s"]
    lengths_s = np.diff(times_s, prepend=0)
    weights = lengths_s if weights is None else weights
    return _weighted(edges_s, times_s - lengths_s / 2, np.nan_to_num(values), weights)


def _weighted(edges_s: Floats, times_s: Floats, values: Floats, weights: Floats) -> Curve:
    totals = np.histogram(times_s, edges_s, weights=values * weights)[0]
    counts = np.histogram(times_s, edges_s, weights=weights)[0]
    return edges_s, totals / np.where(counts > 0, counts, np.nan)


def _delivery(run: SavedRun) -> Curve:
    packets = run.packets
    decided = np.isfinite(packets.ended_s).astype(float)
    return _weighted(
        _edges_s(run), packets.sent_s, np.where(packets.delivered, 100.0, 0.0), decided
    )


def _goodput(run: SavedRun) -> Curve:
    return _mean(run, run.series["goodput_bps"] / 1e3)


def _delay(run: SavedRun) -> Curve:
    return _mean(run, run.series["delay_mean_s"] * 1e3, run.series["delivered"])


def _control(run: SavedRun) -> Curve:
    lengths_s = np.diff(run.series["time_s"], prepend=0)
    return _mean(run, run.series["control_bytes"] * 8e-3 / lengths_s)


def _nodes_up(run: SavedRun) -> Curve:
    return _mean(run, run.series["nodes_up"])
