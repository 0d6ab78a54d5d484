"""Lays out the nodes: their names, where they start, and any fixed links."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from random import Random
from typing import Any, NamedTuple

from emulator.errors import KeyPath, bad_key
from emulator.geometry import Place, Point
from emulator.names import MAX_NODES, Names, NodeId
from emulator.scenario.schema import Scenario
from emulator.scenario.topology import (
    Grid,
    Line,
    Links,
    Positions,
    Scattered,
    Topology,
    TopologyFile,
)
from emulator.streams import stream
from emulator.world.budget import Budget, plan_budget
from emulator.world.context import Context
from emulator.world.mobility.track import Track
from emulator.world.network_files import Graphed, Traced
from emulator.world.proximity import who_hears
from emulator.world.trace_times import Span

Pair = tuple[int, int]  # one direction of a link: sender, receiver
LinkValues = dict[str, float]  # some of loss, delay, jitter, bandwidth and cost

PLACEMENT_BUDGET = 200_000  # nodes placed in search of a connected network, over all draws


class Area(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    def draw(self, rng: Random) -> Point:
        return rng.uniform(self.left, self.right), rng.uniform(self.bottom, self.top)

    def nearest(self, point: Point) -> Point:
        x, y = point
        return min(max(x, self.left), self.right), min(max(y, self.bottom), self.top)


@dataclass(frozen=True)
class Layout:
    names: Names
    points: list[Point] | None
    area: Area = Area(0, 0, 0, 0)  # noqa: RUF009 (a tuple)
    links: dict[Pair, LinkValues] | None = None  # None: distance decides who hears whom
    wired: bool = False
    spans: dict[int, Span] = field(default_factory=dict)  # of the nodes that are down outside them
    heights: dict[int, float] = field(default_factory=dict)  # of the nodes that start with one

    @classmethod
    def at(cls, places: Sequence[Place], ids: Sequence[NodeId] | None = None) -> "Layout":
        points = [(place[0], place[1]) for place in places]
        xs, ys = zip(*points, strict=True)
        area = Area(min(xs), min(ys), max(xs), max(ys))
        heights = {node: place[2] for node, place in enumerate(places) if any(place[2:])}
        return cls(Names(ids or range(len(points))), points, area, heights=heights)


def directions(a: int, b: int, one_way: bool) -> list[Pair]:
    return [(a, b)] if one_way else [(a, b), (b, a)]


def _line(line: Line, scenario: Scenario, context: Context) -> Layout:
    return Layout.at([(index * line.spacing, 0.0) for index in range(line.nodes)])


def _grid(grid: Grid, scenario: Scenario, context: Context) -> Layout:
    if grid.rows * grid.cols > MAX_NODES:
        raise bad_key(("topology", "rows"), f"the grid has more than {MAX_NODES} nodes")
    step = grid.spacing
    return Layout.at([(c * step, r * step) for r in range(grid.rows) for c in range(grid.cols)])


def _scattered(spec: Scattered, scenario: Scenario, context: Context) -> Layout:
    rng = stream(scenario.seed, "placement")
    area = Area(0, 0, *spec.area)
    names = Names(range(spec.nodes))
    budget = plan_budget(scenario.radio, names)
    draws = max(10, PLACEMENT_BUDGET // spec.nodes)
    for _ in range(draws):
        points = [area.draw(rng) for _ in range(spec.nodes)]
        if not spec.connected or _connected(points, budget):
            return Layout(names, points, area)
    raise bad_key(
        ("topology", "connected"),
        f"none of {draws} placements was connected; add nodes, shrink the area or raise the range",
    )


def _connected(points: list[Point], budget: Budget) -> bool:
    """By links that work both ways."""
    near = partial(who_hears(budget, [Track.still(point) for point in points]).near, time_s=0)

    def neighbours(node: int) -> list[int]:
        return near(node) if budget.disk_m else [n for n in near(node) if node in near(n)]

    return len(reachable(0, neighbours)) == len(points)


def reachable(start: int, neighbours: Callable[[int], Sequence[int]]) -> set[int]:
    found, frontier = {start}, [start]
    while frontier:
        fresh = [node for node in neighbours(frontier.pop()) if node not in found]
        found.update(fresh)
        frontier += fresh
    return found


def _positions(spec: Positions, scenario: Scenario, context: Context) -> Layout:
    return Layout.at(spec.positions)


def _links(spec: Links, scenario: Scenario, context: Context) -> Layout:
    if isinstance(spec.nodes, int):
        ids: list[NodeId] = list(range(spec.nodes))
    elif spec.nodes:
        ids = list(spec.nodes)
        if len(set(ids)) < len(ids):
            raise bad_key(("topology", "nodes"), "a node is listed twice; remove one")
    else:
        ids = list(dict.fromkeys(end for entry in spec.links for end in entry.link))
        if all(isinstance(name, int) for name in ids):
            ids.sort()
    if not 0 < len(ids) <= MAX_NODES:
        raise bad_key(("topology", "links"), f"a network has 1 to {MAX_NODES} nodes")
    names = Names(ids)
    links: dict[Pair, LinkValues] = {}
    for index, entry in enumerate(spec.links):
        path: KeyPath = ("topology", "links", index)
        a, b = names.addresses(entry.link, (*path, "link"))
        for pair in directions(a, b, entry.one_way):
            if pair in links:
                raise bad_key(
                    path, "this link is listed twice; give each direction `one_way: true`"
                )
            links[pair] = entry.values()
    return Layout(names, None, links=links, wired=spec.wired)


def from_file(
    spec: TopologyFile, content: Graphed | Traced, scenario: Scenario, context: Context
) -> Layout:
    path: KeyPath = ("topology", "file")
    if isinstance(content, Graphed):
        layout = Layout.at(content.places) if content.places else Layout(content.names, None)
        layout = replace(layout, names=content.names)
        if content.links or not content.places:
            if not content.links:
                context.warn(path, "the graph has no links and no positions, so no node is heard")
            return replace(layout, links=content.links, wired=spec.wired)
        context.warn(path, "the graph has no links, so radio.range decides who hears whom")
    else:
        tracks = content.tracks
        layout = Layout.at([track.place(0) for track in tracks.values()], list(tracks))
        if not scenario.mobility and content.moves:
            fix = f"to move them, write `mobility: {{kind: trace, file: {spec.file}}}`"
            context.warn(path, f"the nodes stay where this file starts them; {fix}")
    if spec.wired:
        raise bad_key(("topology", "wired"), "this file has no links to wire; remove this key")
    return layout


_KINDS: dict[str, Callable[[Any, Scenario, Context], Layout]] = {
    "line": _line,
    "grid": _grid,
    "random": _scattered,
    "positions": _positions,
    "links": _links,
}


def lay_out(topology: Topology, scenario: Scenario, context: Context) -> Layout:
    return _KINDS[topology.kind](topology, scenario, context)
