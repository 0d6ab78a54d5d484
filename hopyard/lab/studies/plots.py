"""Drawing a sweep. A study's plots are made inside `paper_style()`."""

import math
from typing import TYPE_CHECKING

from hopyard.lab.sweeps.results import Label, Point, SweepResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_means(
    results: SweepResults,
    metric: str,
    x: str,
    *,
    x_label: str,
    y_label: str,
    series: str = "protocol",
    where: Point | None = None,
    scale: float = 1,
) -> "Figure":
    """One column wide, with its legend."""
    from hopyard.lab.figures.style import add_legend, new_figure  # listing studies does without

    figure, axes = new_figure()
    draw_means(axes, results, metric, x, series=series, where=where, scale=scale)
    axes.set(xlabel=x_label, ylabel=y_label)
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
    from hopyard.lab.figures.style import bar_style, plain, series_style

    labels, names = results.labels(x), results.labels(series)
    numbers = [label for label in labels if not isinstance(label, str)]
    for index, name in enumerate(names):
        means, errors = [], []
        for label in labels:
            at: dict[str, Label | None] = {**(where or {}), series: name, x: label}
            estimate = results.mean(results.point(at), metric)
            means.append(math.nan if estimate.mean is None else estimate.mean * scale)
            errors.append((estimate.half_width or 0) * scale)
        if numbers == labels:
            axes.errorbar(numbers, means, errors, label=plain(name), **series_style(index))
        else:
            width = 0.8 / len(names)
            places = [slot - 0.4 + (index + 0.5) * width for slot in range(len(labels))]
            axes.bar(places, means, width, yerr=errors, label=plain(name), **bar_style(index))
            axes.set_xticks(range(len(labels)), [plain(label) for label in labels])
