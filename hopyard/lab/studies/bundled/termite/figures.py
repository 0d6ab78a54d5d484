"""The paper's three figures, and the model beside the running protocols."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from matplotlib.figure import Figure

from hopyard.lab.figures.style import PAGE_IN, add_legend, log_ticks, series_style
from hopyard.lab.studies.bundled.termite import model
from hopyard.lab.sweeps.statistics import BySeed, mean_interval

Curve = Callable[[float], BySeed]  # of the sensitivity
Panels = Mapping[str, Mapping[str, Curve]]  # by title, then by label

_STRETCH = "Path cost over the least"


def _draw(panels: Panels, sensitivities: Sequence[float], y_label: str) -> Figure:
    """Means over the networks, with 95% intervals."""
    figure = Figure(figsize=(PAGE_IN, 2.4), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=y_label == _STRETCH)
    for axes, (title, curves) in zip(row, panels.items(), strict=True):
        for index, (label, curve) in enumerate(curves.items()):
            estimates = [mean_interval(curve(f).values()) for f in sensitivities]
            means = [math.nan if each.mean is None else each.mean for each in estimates]
            errors = [each.half_width or 0 for each in estimates]
            axes.errorbar(
                sensitivities, means, errors, label=label, elinewidth=0.5, **series_style(index)
            )
        axes.set(title=title, xlabel="Sensitivity F", xscale="log")
        log_ticks(axes.xaxis)
    row[0].set_ylabel(y_label)
    if y_label == _STRETCH:
        row[0].set_yscale("log")
        log_ticks(row[0].yaxis)
    add_legend(figure)
    return figure


def draw_all(seeds: Sequence[int], live: Panels, live_at: Sequence[float]) -> dict[str, Figure]:
    def of_model(settings: model.Settings, figure: Callable[..., BySeed], y_label: str) -> Figure:
        panels = {
            title: {label: partial(figure, each, seeds=seeds) for label, each in curves.items()}
            for title, curves in settings.items()
        }
        return _draw(panels, model.SENSITIVITIES, y_label)

    return {
        "sensitivity": of_model(model.FIGURE_1, model.stretch, _STRETCH),
        "sample-rate": of_model(model.FIGURE_2, model.stretch, _STRETCH),
        "coverage": of_model(model.FIGURE_3, model.coverage, "Coverage"),
        "measured": _draw(live, live_at, _STRETCH),
    }
