"""Drawing a sweep. A study's plots are made inside `paper_style()`."""

import math
from typing import TYPE_CHECKING

from emulator.errors import suggest
from hopyard.lab.sweeps.results import Label, Point, SweepResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_means(
    results: SweepResults,
    metric: str,
    x: str,
    *,
    x_label: str | None = None,
    y_label: str | None = None,
    series: str = "protocol",
    where: Point | None = None,
    scale: float | None = None,
) -> "Figure":
    """A metric against a factor, one column wide, with a line for each label of `series`."""
    from hopyard.lab.figures.labels import name_factor, name_metric  # listing studies does without
    from hopyard.lab.figures.style import add_legend, new_figure

    if metric not in results.metrics and not results.has_blank(metric):
        raise LookupError(f"no run has a figure for '{metric}'; {suggest(metric, results.metrics)}")
    if y_label is None and scale is None:
        y_label, scale = name_metric(metric).label(), name_metric(metric).scale
    if x_label is None:
        (title, unit), found = name_factor(x), results.quantities.get(x)
        x_label = f"{title} ({found.unit or unit})" if found and (found.unit or unit) else title
    figure, axes = new_figure()
    draw_means(axes, results, metric, x, series=series, where=where, scale=scale or 1)
    axes.set(xlabel=x_label, ylabel=y_label or name_metric(metric).title)
    add_legend(figure)
    return figure


def draw_means(
    axes: "Axes",
    results: SweepResults,
    metric: str,
    x: str,
    *,
    series: str = "protocol",
    where: Point | None = None,
    scale: float = 1,
) -> None:
    """Means and 95% intervals for each label of `series`: lines over numbers, bars over names.

    `where` fixes any other factors.
    """
    from hopyard.lab.figures.labels import name_protocols
    from hopyard.lab.figures.style import bar_style, plain, series_style

    labels, names = results.labels(x), results.labels(series)
    called = name_protocols(names) if series == "protocol" else {}
    if found := results.quantities.get(x):
        labels.sort(key=found.numbers.__getitem__)
    for index, name in enumerate(names):
        means, errors = [], []
        for label in labels:
            at: dict[str, Label | None] = {**(where or {}), series: name, x: label}
            estimate = results.mean(results.point(at), metric)
            means.append(math.nan if estimate.mean is None else estimate.mean * scale)
            errors.append((estimate.half_width or 0) * scale)
        shown = plain(called.get(name, name))
        if found:
            numbers = [found.numbers[label] for label in labels]
            axes.errorbar(numbers, means, errors, label=shown, **series_style(index))
        else:
            width = 0.8 / len(names)
            places = [slot - 0.4 + (index + 0.5) * width for slot in range(len(labels))]
            axes.bar(places, means, width, yerr=errors, label=shown, **bar_style(index))
            axes.set_xticks(range(len(labels)), [plain(label) for label in labels])
