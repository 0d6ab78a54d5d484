"""The map of a run: nodes and links at the start, with movement, flows and faults over them."""

from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.transforms import Bbox

from controller.results.saved import Floats, SavedRun
from emulator.radio.network import Network
from emulator.world.topology import Pair
from emulator.world.world import World
from hopyard.lab.figures.style import (
    COLOURS,
    COLUMN_IN,
    FAULT_COLOUR,
    PAGE_IN,
    add_legend,
    new_figure,
    plain,
)
from hopyard.lab.reports.faults import Fault
from hopyard.lab.reports.page import Plot

_MOST_NAMED = 60  # nodes
_MOST_FLOWS = 20
_MOST_VECTORS = 1500  # beyond this, links and nodes are drawn as an image
_MOST_LINKS = 50_000
_TRACK_POINTS = 20_000  # over all nodes


def at_the_start(world: World) -> tuple[Floats, list[Pair]]:
    """Where to draw each node, and the links."""
    graph = Network(world).graph(0, with_faults=False)
    links = sorted({(min(a, b), max(a, b)) for a in graph for b in graph[a]})
    if world.tracks:
        return np.array([track.position(0) for track in world.tracks], dtype=float), links
    return graph_layout(len(graph), links), links


def new_map(points: Floats, links: list[Pair], extent: Floats) -> tuple[Figure, Axes]:
    """With the links drawn, if they are not too many, and a shape that suits the extent."""
    width, height = np.ptp(extent, axis=0)
    wide = len(points) > 150 or (len(points) > 30 and width > 1.5 * height)
    width_in = PAGE_IN if wide else COLUMN_IN
    shape = np.clip(height / width if width else 1, 0.25, 0.7 if wide else 1.1)
    figure, axes = new_figure(width_in, (width_in - 0.6) * shape + 0.45)
    if 0 < len(links) <= _MOST_LINKS:
        _lines(axes, list(points[links]), "link", color="#aab1b9", linewidth=0.5)
    return figure, axes


def frame_map(axes: Axes, world: World) -> None:
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.07)
    axes.grid(False)
    if world.tracks:
        axes.set(xlabel="x (m)", ylabel="y (m)")
    else:
        axes.set_axis_off()


def topology_plot(run: SavedRun, faults: Sequence[Fault], whose: str = "") -> Plot:
    world = run.world
    points, links = at_the_start(world)
    caption = f"{whose}{len(points):,} nodes and {len(links):,} links at the start."
    if not world.tracks:
        caption += " The nodes have no positions, so the layout only shows who is linked."
    trails, trails_s = _trails(run, points)

    figure, axes = new_map(points, links, np.concatenate([points, *trails]))
    if len(links) > _MOST_LINKS:
        caption += " The links are too many to draw."
    if walls := [np.array([wall.start, wall.to]) for wall in world.budget.walls]:
        _lines(axes, walls, "wall", color="#7f5539", linewidth=2)
    if any(track.raised for track in world.tracks or ()):
        caption += " Heights are not shown."
    if trails:
        _lines(axes, trails, "movement", color=COLOURS[1], linewidth=0.8)
        caption += f" Movement is that of the first {trails_s:g} s."
    caption += _draw_flows(axes, run, points)
    _draw_nodes(axes, run, points, faults)

    frame_map(axes, world)
    add_legend(figure)
    return Plot("topology", caption, figure)


def graph_layout(nodes: int, links: Sequence[Pair]) -> Floats:
    """Each connected part with distances like its hop counts, and the parts in rows."""
    graph = nx.empty_graph(nodes)
    graph.add_edges_from(links)
    parts = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    points = np.zeros((nodes, 2))
    left = top = row_height = 0.0
    for part in parts:
        own = _part_layout(graph.subgraph(part), part) * np.sqrt(len(part))
        width, height = np.ptp(own, axis=0) + 1
        if left and left + width > 1.6 * np.sqrt(nodes) + 1:
            left, top, row_height = 0.0, top + row_height, 0.0
        points[part] = own - own.min(axis=0) + (left, top)
        left, row_height = left + width, max(row_height, height)
    return points


def _part_layout(graph: nx.Graph, nodes: list[int]) -> Floats:
    """Within a unit square. Classical scaling from a few pivots, refined if the part is small."""
    if len(nodes) < 3:
        return np.array([(0.7 * index, 0.0) for index in range(len(nodes))])
    hops: list[list[int]] = []
    pivot = nodes[0]
    for _ in range(min(30, len(nodes))):
        reached = nx.single_source_shortest_path_length(graph, pivot)
        hops.append([reached[node] for node in nodes])
        pivot = nodes[np.min(hops, axis=0).argmax()]
    squares = np.square(hops, dtype=float).T
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    vectors, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    points = vectors[:, :2] * np.sqrt(sizes[:2])
    # Leaves of one parent would otherwise lie on one spot.
    points += np.random.default_rng(0).normal(0, 0.004 * np.ptp(points), points.shape)
    if len(nodes) <= 300:
        placed = nx.kamada_kawai_layout(graph, pos=dict(zip(nodes, points, strict=True)))
        points = np.array([placed[node] for node in nodes])
    return np.asarray(points / np.ptp(points, axis=0).max())


def _trails(run: SavedRun, points: Floats) -> tuple[list[Floats], float]:
    """The tracks of the nodes that move, for as long as they leave the map readable."""
    span_s, tracks = run.summary["time_s"], run.world.tracks or []
    samples = int(np.clip(_TRACK_POINTS // len(points), 2, 60))
    room_m = 6 * max(float(np.hypot(*np.ptp(points, axis=0))), run.world.budget.range_m(0, 0))
    while True:
        times_s = np.linspace(0, span_s, samples).tolist()
        every = (np.array([track.position(t) for t in times_s]) for track in tracks)
        trails = [trail for trail in every if np.ptp(trail, axis=0).any()]
        length_m = sum(np.hypot(*np.diff(trail, axis=0).T).sum() for trail in trails)
        if length_m <= room_m or span_s <= 1:
            return trails, span_s
        span_s = float(f"{span_s * min(0.6, room_m / length_m):.1g}")


def _lines(
    axes: Axes, lines: list[Floats], label: str, color: str, linewidth: float, dashes: str = "-"
) -> None:
    drawn = LineCollection(lines, colors=color, linewidths=linewidth, linestyles=dashes)
    drawn.set(label=label, rasterized=len(lines) > _MOST_VECTORS, zorder=1)
    axes.add_collection(drawn)


def flow_ends(run: SavedRun) -> list[tuple[int, int]]:
    """From the summary, since the scenario does not say whom programs talked to."""
    find = run.world.names.find
    pairs = [
        (find(flow["src"]), find(dst))
        for flow in run.summary["flows"]
        for dst in (flow["dst"] if isinstance(flow["dst"], list) else [flow["dst"]])
        if flow["src"] is not None and dst is not None
    ]
    return [(src, dst) for src, dst in pairs if src is not None and dst is not None]


def _draw_flows(axes: Axes, run: SavedRun, points: Floats) -> str:
    ends = flow_ends(run)
    for src, dst in ends[:_MOST_FLOWS]:
        arrow = FancyArrowPatch(tuple(points[src]), tuple(points[dst]), shrinkA=4, shrinkB=4)
        arrow.set(arrowstyle="-|>", connectionstyle="arc3,rad=0.15", mutation_scale=8)
        arrow.set(color=COLOURS[0], linewidth=0.9, zorder=2)
        axes.add_patch(arrow)
    if not ends:
        return ""
    axes.plot([], [], color=COLOURS[0], marker=">", label="flow")
    some = f" of the first {_MOST_FLOWS} flows" if ends[_MOST_FLOWS:] else " of a flow"
    return f" Arrows join the ends{some}, and are not routes."


def _draw_nodes(axes: Axes, run: SavedRun, points: Floats, faults: Sequence[Fault]) -> None:
    few = len(points) <= _MOST_NAMED
    size = 4 if few else max(1, 30 / np.sqrt(len(points)))
    (dots,) = axes.plot(*points.T, "o", color="#30363d", markersize=size, markeredgewidth=0)
    dots.set(zorder=3, rasterized=len(points) > _MOST_VECTORS)
    if cut := [points[list(fault.link)] for fault in faults if fault.link]:
        _lines(axes, cut, "faulted link", FAULT_COLOUR, 1.6, ":")
    if empty := [node for node, state in enumerate(run.states) if state == "depleted"]:
        (rings,) = axes.plot(*points[empty].T, "o", color=FAULT_COLOUR, label="battery ran out")
        rings.set(markersize=size + 2, markerfacecolor="none", markeredgewidth=0.7, zorder=4)
    struck = sorted({f.node for f in faults if f.node is not None and not f.depletion})
    if struck:
        (crosses,) = axes.plot(*points[struck].T, "X", color=FAULT_COLOUR, label="faulted node")
        crosses.set(markersize=size + 3, markeredgecolor="white", markeredgewidth=0.4, zorder=4)
    flows = run.world.script.flows[:_MOST_FLOWS]
    ends = [node for flow in flows for node in (flow.src, *flow.dsts) if node is not None]
    ends += [node for pair in flow_ends(run)[:_MOST_FLOWS] for node in pair]
    wanted = dict.fromkeys([*struck, *ends, *(range(len(points)) if few else ())])
    name_nodes(axes, points, {n: plain(run.world.names[n], 16) for n in [*wanted][:_MOST_NAMED]})


def name_nodes(
    axes: Axes, points: Floats, names: dict[int, str], radii_pt: Mapping[int, float] = {}
) -> None:
    """In order, leaving out a name that would run into an earlier one."""
    figure = axes.get_figure()
    assert figure
    room_pt = np.maximum(np.array(figure.bbox.size) * 72 / figure.dpi - 40, 1)
    places_pt = points / max((np.ptp(points, axis=0) / room_pt).max(), 1e-9)
    middle = points[:, 0].min() + np.ptp(points[:, 0]) / 2
    taken: list[Bbox] = []
    for node, name in names.items():
        side = -1 if len(name) > 3 and points[node, 0] > middle else 1  # toward the room
        x, y = places_pt[node]
        box = Bbox.from_bounds(x, y, side * (4.2 * len(name) + 2), 7)
        if not box.count_overlaps(taken):
            taken.append(box)
            clear_pt = 0.7 * radii_pt.get(node, 0)
            offset = (2.5 + clear_pt) * side, 3 + clear_pt
            text = axes.annotate(name, points[node], offset, textcoords="offset points")
            text.set(fontsize=6, zorder=5, horizontalalignment="left" if side > 0 else "right")
