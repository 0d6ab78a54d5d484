"""Where a graph's nodes stand, including those that its file does not place."""

import math
from collections import defaultdict, deque
from collections.abc import Collection
from statistics import fmean, median

from emulator.files.geography import degrees, project
from emulator.files.reading import Reading, Record, quantity
from emulator.files.text import TextFile
from emulator.geometry import Place, Point
from emulator.names import NodeId, some
from emulator.units import DISTANCE

_LATITUDES = ("latitude", "lat")
_LONGITUDES = ("longitude", "lon", "lng", "long")
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))  # successive multiples never line up
_FALLBACK_GAP_M = 100.0

COORDINATE_KEYS = ("x", "y", *_LATITUDES, *_LONGITUDES)


def locate_nodes(
    file: TextFile,
    nodes: dict[NodeId, Record],
    links: Collection[tuple[int, int]],
    reading: Reading,
) -> list[Place] | None:
    records = list(nodes.values())
    points = _on_globe(file, records) or _on_plane(file, records)
    if not points:
        halves = [node.line for node in records if node.cells.keys() & COORDINATE_KEYS]
        reading.warn(file, halves, "one coordinate without the other is not used")
        return None
    missing = [name for address, name in enumerate(nodes) if address not in points]
    lines = [nodes[name].line for name in missing]
    if missing and not links:
        raise file.error(lines[0], f"node {missing[0]} has neither coordinates nor links; add some")
    reading.warn(
        file, lines, f"placed beside their neighbours, for want of coordinates: {some(missing)}"
    )
    _guess_the_rest(points, len(records), links)
    heights = [_height(file, node, reading) for node in records]
    return [(*points[address], height) for address, height in enumerate(heights)]


def _height(file: TextFile, node: Record, reading: Reading) -> float:
    try:
        return DISTANCE.parse(node.cells.get("z", 0))
    except ValueError:  # a graph's attributes may mean anything
        reading.warn(file, [node.line], "z is not a height, and is not used")
        return 0.0


def _on_globe(file: TextFile, nodes: list[Record]) -> dict[int, Point]:
    places = {}
    for address, node in enumerate(nodes):
        latitude, longitude = (
            next((key for key in keys if key in node.cells), None)
            for keys in (_LATITUDES, _LONGITUDES)
        )
        if latitude and longitude:
            places[address] = degrees(file, node, latitude, longitude)
    return dict(zip(places, project(list(places.values())), strict=True)) if places else {}


def _on_plane(file: TextFile, nodes: list[Record]) -> dict[int, Point]:
    return {
        address: (quantity(file, node, "x", DISTANCE), quantity(file, node, "y", DISTANCE))
        for address, node in enumerate(nodes)
        if {"x", "y"} <= node.cells.keys()
    }


def _guess_the_rest(
    points: dict[int, Point], count: int, links: Collection[tuple[int, int]]
) -> None:
    """Work outward from the placed nodes. Each guess is a little aside, so that none coincide."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for a, b in links:
        neighbours[a].add(b)
        neighbours[b].add(a)
    lengths = [math.dist(points[a], points[b]) for a, b in links if a in points and b in points]
    gap_m = median([length for length in lengths if length] or [_FALLBACK_GAP_M]) / 2
    middle = _mean(list(points.values()))

    def place(node: int) -> None:
        near = [points[other] for other in neighbours[node] if other in points]
        x, y = _mean(near) if near else middle
        angle = node * _GOLDEN_ANGLE
        points[node] = round(x + gap_m * math.cos(angle), 3), round(y + gap_m * math.sin(angle), 3)
        frontier.append(node)

    frontier = deque(points)
    for start in range(count):
        while frontier:
            for node in sorted(neighbours[frontier.popleft()]):
                if node not in points:
                    place(node)
        if start not in points:
            place(start)


def _mean(points: list[Point]) -> Point:
    return fmean(x for x, _ in points), fmean(y for _, y in points)
