"""The league in one figure: delivery against control traffic."""

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from hopyard.lab.figures.labels import name_protocols
from hopyard.lab.figures.style import PAGE_IN, add_legend, new_figure, series_style
from hopyard.lab.sweeps.statistics import Estimate

_LINEAR_KBPS = 0.01  # below this the axis is not logarithmic, so that it has a place for none
_SIDES = ((1, 1), (1, -1), (-1, 1), (-1, -1))


def draw(places: Mapping[str, tuple[Estimate, Estimate]], ranks: Mapping[str, int]) -> Figure:
    """Protocols of one rank in delivery have one colour and marker."""
    figure, axes = new_figure(PAGE_IN, 3.4)
    tiers, points = sorted(set(ranks.values())), {}
    for protocol, rank in ranks.items():
        overhead, delivery = places[protocol]
        if overhead.mean is None or delivery.mean is None:
            continue
        style = series_style(tiers.index(rank))
        style.update(linestyle="none", elinewidth=0.7)
        points[protocol] = x, y = overhead.mean, delivery.mean
        across = [[min(x, overhead.half_width or 0)], [overhead.half_width or 0]]
        axes.errorbar(
            [x],
            [y],
            delivery.half_width,
            across,
            label=f"rank {rank}" + " in delivery" * (rank == 1),
            **style,
        )
    axes.set_xscale("symlog", linthresh=_LINEAR_KBPS, linscale=0.5)
    axes.xaxis.set_major_formatter(lambda value, position: f"{value:g}")
    axes.set(xlabel="Control traffic of all nodes (kB/s)", ylabel="Delivery (%)")
    axes.set_xlim(-_LINEAR_KBPS / 4, 3 * max((x for x, _ in points.values()), default=0) or 1)
    add_legend(figure)
    _name_points(figure, axes, points)
    return figure


def _name_points(figure: Figure, axes: Axes, points: Mapping[str, tuple[float, float]]) -> None:
    """Each at the corner where it covers the fewest of the other names and intervals."""
    figure.draw_without_rendering()
    bars = (each for each in axes.collections if isinstance(each, LineCollection))
    ends = [bar for each in bars for bar in each.get_segments()]
    taken = [Bbox(axes.transData.transform(bar)).padded(2) for bar in ends]
    for name, point in zip(name_protocols(points).values(), points.values(), strict=True):
        texts = [
            axes.annotate(
                name,
                point,
                (3 * across, 3 * up),
                textcoords="offset points",
                ha="left" if across > 0 else "right",
                va="bottom" if up > 0 else "top",
                fontsize=7,
            )
            for across, up in _SIDES
        ]
        best = min(texts, key=lambda text: text.get_window_extent().count_overlaps(taken))
        taken.append(best.get_window_extent())
        for text in (each for each in texts if each is not best):
            text.remove()
