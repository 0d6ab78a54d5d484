"""A sweep's estimates, with their intervals, against one of its factors."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hopyard.lab.figures.labels import Metric, name_factor, name_protocols
from hopyard.lab.figures.style import add_legend, log_ticks, new_figure, plain, series_style
from hopyard.lab.sweeps.quantities import as_quantities
from hopyard.lab.sweeps.results import Label
from hopyard.lab.sweeps.statistics import Estimate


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
    """Label the axis. Returns the labels' places, if they are quantities of one kind."""
    title, bare_unit = name_factor(factor)
    found = None if factor == "protocol" else as_quantities(labels)
    if not found:
        shown = name_protocols(labels).values() if factor == "protocol" else labels
        names = [plain(label, 20) for label in shown]
        crowded = max(map(len, names)) * len(names) > 42
        axes.set_xticks(range(len(names)), names)
        for text in axes.get_xticklabels() if crowded else ():
            text.set(rotation=30, horizontalalignment="right")
        axes.set(xlabel=title, xlim=(-0.5, len(names) - 0.5))
        axes.grid(False, axis="x")
        return []
    is_share = found.ending == "fraction" or factor.lower().endswith(".loss")
    unit, scale = ("%", 100.0) if is_share else (found.unit or bare_unit, 1.0)
    largest = max(map(abs, found.numbers.values()))
    if unit == "bit/s" and largest >= 1e3:
        unit, scale = ("Mbit/s", 1e-6) if largest >= 1e6 else ("kbit/s", 1e-3)
    elif unit in ("s", "W") and 0 < largest < 0.1:
        unit, scale = f"m{unit}", 1e3
    values = [found.numbers[label] * scale for label in labels]
    axes.set_xlabel(f"{title} ({unit})" if unit else title)
    if max(values) >= 50 * min(values) > 0:
        axes.set(xscale="log", xlim=(min(values) / 1.3, max(values) * 1.3))
        log_ticks(axes.xaxis)
    elif all(value.is_integer() for value in values):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    return values
