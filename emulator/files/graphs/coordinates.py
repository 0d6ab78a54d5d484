"""Where a graph's nodes stand, including those that its file does not place."""

import math
import re
from collections import defaultdict, deque
from collections.abc import Collection
from difflib import get_close_matches
from statistics import fmean, median

from emulator.files.geography import degrees
from emulator.files.graphs.link_values import report_unread
from emulator.files.reading import Reading, Record, quantity
from emulator.files.text import TextFile
from emulator.geometry import Place, Point
from emulator.names import NodeId, some
from emulator.units import DISTANCE

_LATITUDES = ("latitude", "lat")
_LONGITUDES = ("longitude", "lon", "lng", "long")
_OF_PLACE = re.compile(
    r"^(pos|coord|loc|geom|lat[^e]|lon|alt|ele|height|east|north|utm|[xyz]_)|_(pos|[xyz]|lat|lon)$"
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", re.ASCII)
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))  # successive multiples never line up
_FALLBACK_GAP_M = 100.0

COORDINATE_KEYS = ("x", "y", *_LATITUDES, *_LONGITUDES)


def locate_nodes(
    file: TextFile, nodes: dict[NodeId, Record], linked: bool, reading: Reading
) -> tuple[dict[int, Place], bool]:
    """The places that the file gives, and whether they are in degrees."""
    records = [_spread_pos(node) for node in nodes.values()]
    on_globe = _on_globe(file, records)
    points = on_globe or _on_plane(file, records)
    known = {*COORDINATE_KEYS, "z"}
    left: dict[str, int] = {}
    for node in records:
        for key in sorted(node.cells.keys() - known):
            left.setdefault(key, node.line)
    like_places = {
        key: line
        for key, line in left.items()
        if _OF_PLACE.search(key) or get_close_matches(key, ("latitude", "longitude"), cutoff=0.8)
    }
    report_unread(file, reading, "node", like_places, (*COORDINATE_KEYS, "pos"))
    if not points:
        halves = [node.line for node in records if node.cells.keys() & COORDINATE_KEYS]
        reading.warn(file, halves, "one coordinate without the other is not used")
        return {}, False
    missing = [name for address, name in enumerate(nodes) if address not in points]
    lines = [nodes[name].line for name in missing]
    if missing and not linked:
        raise file.error(lines[0], f"node {missing[0]} has neither coordinates nor links; add some")
    reading.warn(
        file, lines, f"placed beside their neighbours, for want of coordinates: {some(missing)}"
    )
    places = {n: (*point, _height(file, records[n], reading)) for n, point in points.items()}
    return dict(places), bool(on_globe)


def _spread_pos(node: Record) -> Record:
    """networkx's `pos`, as a list, a tuple or an array prints, becomes x, y and perhaps z."""
    text = re.sub(r"np\.\w+|array|_networkx_list_start", "", node.cells.get("pos", ""))
    words = re.findall(r"[^\s,()\[\]!]+", text)
    if "x" in node.cells or len(words) not in (2, 3) or not all(map(_NUMBER.fullmatch, words)):
        return node
    cells = {key: value for key, value in node.cells.items() if key != "pos"}
    return node._replace(cells=cells | dict(zip("xyz", words, strict=False)))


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
    return places


def _on_plane(file: TextFile, nodes: list[Record]) -> dict[int, Point]:
    return {
        address: (quantity(file, node, "x", DISTANCE), quantity(file, node, "y", DISTANCE))
        for address, node in enumerate(nodes)
        if {"x", "y"} <= node.cells.keys()
    }


def guess_the_rest(
    places: dict[int, Place], count: int, links: Collection[tuple[int, int]]
) -> list[Place]:
    """Work outward from the placed nodes. Each guess is a little aside, so that none coincide."""
    points = {node: (place[0], place[1]) for node, place in places.items()}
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
    return [places.get(node, points[node]) for node in range(count)]


def _mean(points: list[Point]) -> Point:
    return fmean(x for x, _ in points), fmean(y for _, y in points)
