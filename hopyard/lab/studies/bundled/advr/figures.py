"""The paper's Figures 3 and 7 to 10, from our runs."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hopyard.lab.figures.style import PAGE_IN, add_legend, log_ticks, series_style
from hopyard.lab.studies.bundled.advr.networks import NODES, WINDOW_S
from hopyard.lab.sweeps.results import Label, SweepResults
from hopyard.study import Data

_GROWTH = (("growth-advr", "ADVR"), ("growth-dvr", "DVR"), ("growth-dvr", "DVR, gathering"))


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(PAGE_IN, 2.2), layout="constrained")
    return figure, [figure.add_subplot(1, count, index + 1) for index in range(count)]


def _mean_curve(results: SweepResults, name: str, **labels: Label) -> list[float]:
    curves = results.lists(name, None, **labels).values()
    return [fmean(column) for column in zip(*curves, strict=True)]


def _draw(
    axes: Axes, results: SweepResults, metric: str, x: str, protocol: str, scale: float, **keys: Any
) -> None:
    labels = results.labels(x)
    points = (results.point({"protocol": protocol, x: label}) for label in labels)
    estimates = [results.mean(point, metric) for point in points]
    means = [float("nan") if each.mean is None else each.mean * scale for each in estimates]
    axes.errorbar(labels, means, [(each.half_width or 0) * scale for each in estimates], **keys)


def _logarithmic(axes: Axes) -> None:
    axes.set_yscale("log")
    log_ticks(axes.yaxis)


def table1(data: Data, published: Sequence[tuple[int, float, float]]) -> Figure:
    figure, panels = _panels(2)
    agents, *columns = zip(*published, strict=True)
    shown = (("converged", "Convergence (ms)", 1e3), ("overhead", "Overhead (KB/ms)", 1))
    for axes, (metric, title, scale), theirs in zip(panels, shown, columns, strict=True):
        style = series_style(0)
        _draw(axes, data["table1"], metric, "agents", "ADVR", scale, label="Ours", **style)
        style = {"label": "Ours, pheromone on both ends", **series_style(2)}
        _draw(axes, data["both-ends"], metric, "agents", "ADVR", scale, **style)
        axes.plot(agents, [x * scale for x in theirs], label="Table 1", **series_style(1))
        axes.set(xlabel="Agents", ylabel=title, xticks=agents, ylim=(0, None))
    add_legend(figure)
    return figure


def growth(data: Data) -> Figure:
    figure, panels = _panels(3)
    shown = (
        ("total", "Sent until convergence (KB)", 1),
        ("peak", "Peak load (KB/ms)", 1),
        ("converged", "Convergence (ms)", 1e3),
    )
    for axes, (metric, title, scale) in zip(panels, shown, strict=True):
        for index, (sweep, name) in enumerate(_GROWTH):
            _draw(axes, data[sweep], metric, "size", name, scale, label=name, **series_style(index))
        axes.set(xlabel="Nodes", ylabel=title)
        _logarithmic(axes)
    add_legend(figure)
    return figure


def course(data: Data) -> Figure:
    figure, (optimal, complete, load) = _panels(3)
    for index, (sweep, name) in enumerate(_GROWTH):
        style: dict[str, Any] = {"label": name, **series_style(index, markers=False)}
        times = _mean_curve(data[sweep], "times_ms", protocol=name, size=NODES)
        for axes, curve in ((optimal, "optimal"), (complete, "complete_nodes")):
            axes.plot(times, _mean_curve(data[sweep], curve, protocol=name, size=NODES), **style)
        if name in data["load"].labels("protocol"):
            loads = _mean_curve(data["load"], "load", protocol=name)
            load.plot([(k + 1) * WINDOW_S * 1e3 for k in range(len(loads))], loads, **style)
    optimal.set(xlabel="Time (ms)", ylabel="Optimal routes (%)", xlim=(0, 70))
    complete.set(xlabel="Time (ms)", ylabel="Nodes with every route", xlim=(0, 30))
    load.set(xlabel="Time (ms)", ylabel="Routing load (KB/ms)")
    add_legend(figure)
    return figure


def population(data: Data) -> Figure:
    figure, (axes,) = _panels(1)
    results = data["population"]
    for index, condition in enumerate(results.labels("condition")):
        times, agents = (
            _mean_curve(results, name, condition=condition) for name in ("times_s", "agents")
        )
        times_ms = [time_s * 1e3 for time_s in times]
        axes.plot(times_ms, agents, label=condition, **series_style(index, markers=False))
    axes.set(xlabel="Time (ms)", ylabel="Agents")
    _logarithmic(axes)
    add_legend(figure)
    return figure
