"""A sweep's estimates, with their intervals, against one of its factors."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hopyard.lab.figures.style import add_legend, log_ticks, new_figure, plain, series_style
from hopyard.lab.sweeps.results import Label
from hopyard.lab.sweeps.statistics import Estimate

_QUANTITY = re.compile(r"(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?) *([a-zA-Z%/]*)")

# What a bare number means, by the last part of its key.
_BARE_UNITS = {
    **dict.fromkeys(("duration", "pause", "delay", "jitter", "period", "awake", "asleep"), "s"),
    **dict.fromkeys(("range", "spacing"), "m"),
    "speed": "m/s",
    "rate": "packets/s",
    "size": "B",
    "bandwidth": "bit/s",
}


class Metric(NamedTuple):
    key: str
    title: str
    unit: str = ""
    scale: float = 1

    def label(self, *, difference: bool = False) -> str:
        unit = "points" if difference and self.unit == "%" else self.unit
        return f"{self.title} ({unit})" if unit else self.title


class Series(NamedTuple):
    label: str
    look: int  # the same for a protocol in every figure
    estimates: Sequence[Estimate | None]  # for each of the factor's labels


def estimates_figure(
    factor: str, labels: Sequence[Label], series: Sequence[Series], metric: Metric, paired: bool
) -> Figure:
    figure, axes = new_figure(height_in=2.0)
    places = _lay_out(axes, factor, labels)
    order = np.argsort(places if places else range(len(labels)))
    for index, each in enumerate(series):
        style = series_style(each.look)
        xs = np.array(places) if places else np.arange(len(labels), dtype=float)
        if not places:  # categories: no line joins them, and they stand side by side
            xs += (index - (len(series) - 1) / 2) * 0.5 / len(series)
            style["linestyle"] = "none"
        mean, low, high = (np.array([_numbers(e) for e in each.estimates]) * metric.scale)[order].T
        bars = np.abs([mean - low, high - mean])
        axes.errorbar(xs[order], mean, bars, fmt="none", color=style["color"], elinewidth=0.7)
        axes.plot(xs[order], mean, label=each.label or None, **style)
    if paired:
        axes.axhline(0, color="#555555", linewidth=0.6, zorder=1)
    elif metric.unit == "%":  # an interval may reach beyond what a share can be
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, -2), min(high, 100 + 0.04 * (100 - max(low, 0))))
    axes.set_ylabel(metric.label(difference=paired))
    add_legend(figure)
    return figure


def _numbers(estimate: Estimate | None) -> list[float]:
    return [math.nan if x is None else x for x in (estimate or (None,) * 3)[:3]]


def _lay_out(axes: Axes, factor: str, labels: Sequence[Label]) -> list[float]:
    """Label the axis. Returns the labels' places, if they are quantities in one unit."""
    found = [match for label in labels if (match := _QUANTITY.fullmatch(str(label)))]
    values = [float(match[1]) for match in found]
    bare = _BARE_UNITS.get(factor.rpartition(".")[2].lower(), "")
    units = {match[2] or bare for match in found if float(match[1])}
    if factor == "protocol" or len(set(values)) < len(labels) or len(units) > 1:
        names = [plain(label, 20) for label in labels]
        crowded = max(map(len, names)) * len(names) > 42
        axes.set_xticks(range(len(names)), names)
        for text in axes.get_xticklabels() if crowded else ():
            text.set(rotation=30, horizontalalignment="right")
        axes.set(xlabel=plain(factor), xlim=(-0.5, len(names) - 0.5))
        axes.grid(False, axis="x")
        return []
    unit = units.pop() if units else bare
    axes.set_xlabel(f"{plain(factor)} ({unit})" if unit else plain(factor))
    if max(values) >= 50 * min(values) > 0:
        axes.set(xscale="log", xlim=(min(values) / 1.3, max(values) * 1.3))
        log_ticks(axes.xaxis)
    elif all(value.is_integer() for value in values):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    return values
