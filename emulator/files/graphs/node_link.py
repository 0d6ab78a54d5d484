"""JSON with `nodes` and `links`: NetJSON, meshnet-lab, meshviewer and networkx's node-link."""

import math
import re
from statistics import median_high, median_low
from typing import Any

from emulator.files.geography import on_earth
from emulator.files.located_json import JsonObject, parse_json
from emulator.files.reading import Graph, Reading, Record, make_record, number
from emulator.files.text import TextFile

_NESTED = ("properties", "location", "nodeinfo", "pos", "position")
_MESHVIEWER_LABELS = ("type", "source_addr", "target_addr")


def is_node_link(file: TextFile) -> bool:
    """Also JSON below a comment, so that the fault is named as one of JSON."""
    return bool(re.search(r'\A\s*(\{|\[\s*[\[{"\d\]])|\n[ \t]*\{\s*"', file.head[:2000]))


def read_node_link(file: TextFile, reading: Reading) -> Graph:
    graph = _only_graph(file, parse_json(file))
    nodes = _records(file, graph, "nodes")
    edges = _records(file, graph, "links" if "links" in graph else "edges") or []
    if reading.taken == "json":
        reading.taken = _dialect(file, graph, nodes or [], bool(edges), reading)
    for node in nodes or ():
        cells = node.cells
        if reading.taken == "meshnet" and {"x", "y"} <= cells.keys():
            cells.setdefault("latitude", cells.pop("x"))
            cells.setdefault("longitude", cells.pop("y"))
        if reading.taken == "meshviewer":
            names = {"id": cells.get("node_id"), "name": cells.get("hostname")}
            cells.update({key: name for key, name in names.items() if name})
    for edge in edges if reading.taken == "meshviewer" else ():
        for key in _MESHVIEWER_LABELS:
            edge.cells.pop(key, None)
    directed = str(graph.get("directed")).lower() in ("true", "1")
    return Graph(nodes, edges, directed, paired=reading.taken == "netjson")


def _dialect(
    file: TextFile, graph: JsonObject, nodes: list[Record], linked: bool, reading: Reading
) -> str:
    if str(graph.get("type")).lower() == "networkgraph":
        return "netjson"
    if "multigraph" in graph:
        return "node-link"
    if nodes and "node_id" in nodes[0].cells and "id" not in nodes[0].cells:
        return "meshviewer"
    # What is left has x and y. meshnet-lab means latitude and longitude by them, and others metres.
    placed = [node for node in nodes if {"x", "y"} <= node.cells.keys()]
    points = [(number(file, at, c["x"]), number(file, at, c["y"])) for at, c, _ in placed]
    lines = [node.line for node in placed[:1]]
    if not all(map(on_earth, points)):
        return "node-link"
    if not points:
        return "meshnet"
    middle = median_low(x for x, _ in points), median_low(y for _, y in points)
    away = [math.hypot(x - middle[0], (y - middle[1] + 180) % 360 - 180) for x, y in points]
    together = median_high(away) <= 2 and math.hypot(*middle) > 4  # degrees; the rest is open sea
    precise = any(x % 1 or y % 1 for x, y in points)
    if not (together or (linked and precise and math.hypot(*middle) > 4)):
        other = "for latitude and longitude, write `format: meshnet`; or else `format: node-link`"
        reading.doubt(file, lines, f"x and y are taken for metres; {other}")
        return "node-link"
    if not (together and precise):
        other = "for metres, write `format: node-link`; or else `format: meshnet`"
        reading.doubt(file, lines, f"x and y are taken for latitude and longitude; {other}")
    return "meshnet"


def _only_graph(file: TextFile, data: Any) -> JsonObject:
    if isinstance(data, JsonObject) and isinstance(members := data.get("collection"), list):
        if len(members) != 1:
            raise file.error(data.line, f"a collection of {len(members)}; keep one NetworkGraph")
        data = members[0]
    if not isinstance(data, JsonObject) or not data.keys() & {"nodes", "links", "edges"}:
        message = 'this JSON is not a graph; expected {"nodes": [...], "links": [...]}'
        raise file.error(next(file.lines())[0], message)
    return data


def _records(file: TextFile, graph: JsonObject, key: str) -> list[Record] | None:
    items = graph.get(key)
    if items is None:
        return None
    if not isinstance(items, list) or not all(isinstance(item, JsonObject) for item in items):
        raise file.error(graph.line, f"'{key}' must be a list of objects")
    return [make_record(item.line, _flatten(item).items()) for item in items]


def _flatten(item: JsonObject) -> dict[str, str]:
    cells: dict[str, str] = {}
    for key in _NESTED:
        if isinstance(item.get(key), JsonObject):
            cells |= _flatten(item[key])
    for key, value in item.items():
        if isinstance(value, str | bool):
            cells[key] = str(value)
        elif isinstance(value, list) and key == "pos":
            cells[key] = " ".join(map(str, value))
        elif isinstance(value, JsonObject) and key in _NESTED:
            continue
        elif value is not None and key not in ("id", "source", "target"):
            cells[key] = "[...]"  # reported as a bad value, if the key is one that is used
    return cells
