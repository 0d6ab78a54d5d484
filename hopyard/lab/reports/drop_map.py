"""Where packets died: a map and a table, by node and reason."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from controller.results.saved import SavedRun
from hopyard.lab.figures.style import COLOURS, add_legend, plain
from hopyard.lab.reports.page import Page, Plot, note, table
from hopyard.lab.reports.topology import at_the_start, frame_map, name_nodes, new_map
from hopyard.text import by_reason

_COLOURS = [colour for colour in COLOURS if colour != "#000000"]
_MOST_DRAWN, _MOST_NAMED = 300, 20  # nodes
_LARGEST_PT = 10  # radius


def add_drop_maps(page: Page, runs: Mapping[str, SavedRun]) -> None:
    if not any(run.summary["drops"] for run in runs.values()):
        return
    page.section("Where packets died")
    reasons = sum((Counter(run.summary["drops"]) for run in runs.values()), Counter[str]())
    colours = dict(zip((reason for reason, _ in reasons.most_common()), _COLOURS, strict=False))
    plots, rows = [], []
    for label, run in runs.items():
        whose = f"{label}: " * (len(runs) > 1)
        if run.drops_by_node is None:
            page.add(
                note(f"{whose}This folder is of a release that did not say where. Run it again.")
            )
        elif by_node := _by_node(run.drops_by_node):
            plots.append(_plot(run, by_node, colours, whose))
            rows += [(f"{whose}{run.world.names[n]}", by_reason(by_node[n])) for n in by_node]
    page.show(plots)
    if rows:
        page.add(table(("node", "dropped"), rows, "All are in packets.csv, under last_node."))


def _by_node(drops: Counter[tuple[int, str]]) -> dict[int, Counter[str]]:
    """The worst node first."""
    found: dict[int, Counter[str]] = {}
    for (node, reason), count in drops.items():
        found.setdefault(node, Counter())[reason] += count
    return dict(sorted(found.items(), key=lambda item: (-item[1].total(), item[0])))


def _plot(
    run: SavedRun, by_node: dict[int, Counter[str]], colours: dict[str, str], whose: str
) -> Plot:
    points, links = at_the_start(run.world)
    figure, axes = new_map(points, links, points)
    axes.plot(*points.T, "o", color="#30363d", markersize=1.5, markeredgewidth=0)
    most = max(reasons.total() for reasons in by_node.values())
    radii_pt = {n: max(1.5, _LARGEST_PT * np.sqrt(by_node[n].total() / most)) for n in by_node}
    for node, reasons in list(by_node.items())[:_MOST_DRAWN]:
        turned = 0.0
        for reason, count in reasons.most_common():
            angles = 2 * np.pi * (turned + np.linspace(0, count / reasons.total(), 33))
            wedge = [(0, 0), *zip(np.sin(angles), np.cos(angles), strict=True)]
            # A marker is scaled to its furthest point, so every wedge must reach as far.
            reach = max(max(abs(x), abs(y)) for x, y in wedge)
            colour = colours.get(reason, "#999999")
            (drawn,) = axes.plot(*points[node], marker=wedge, color=colour, zorder=3)
            drawn.set(markersize=2 * radii_pt[node] * reach, markeredgewidth=0)
            turned += count / reasons.total()
    for reason in dict.fromkeys(reason for reasons in by_node.values() for reason in reasons):
        label = plain(reason, 24) if reason in colours else "other"
        axes.plot([], [], "o", color=colours.get(reason, "#999999"), markersize=6, label=label)
    names = {node: plain(run.world.names[node], 16) for node in [*by_node][:_MOST_NAMED]}
    name_nodes(axes, points, names, radii_pt)
    frame_map(axes, run.world)
    add_legend(figure)
    caption = (
        f"{whose}Drops by node and reason, with nodes where they started. A disc's area follows "
        f"its drops, and the largest stands for {most:,}. A loss on a link counts at its sender."
    )
    return Plot("drops-by-node", caption, figure)
