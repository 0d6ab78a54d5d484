"""JSON with `nodes` and `links`: NetJSON's NetworkGraph, meshnet-lab, and networkx's node-link."""

import re
from typing import Any

from emulator.files.geography import on_earth
from emulator.files.located_json import JsonObject, parse_json
from emulator.files.reading import Graph, Reading, Record, make_record, number
from emulator.files.text import TextFile

_NESTED = ("properties", "location")  # where NetJSON keeps what its schema leaves open


def is_node_link(file: TextFile) -> bool:
    """Also JSON below a comment, so that the fault is named as one of JSON."""
    return bool(re.search(r'\A\s*(\{|\[\s*[\[{"\d\]])|\n[ \t]*\{\s*"', file.text[:2000]))


def read_node_link(file: TextFile, reading: Reading) -> Graph:
    graph = _only_graph(file, parse_json(file))
    nodes = _records(file, graph, "nodes")
    edges = _records(file, graph, "links" if "links" in graph else "edges") or []
    is_netjson = str(graph.get("type")).lower() == "networkgraph"
    if nodes and not is_netjson and "multigraph" not in graph:
        _read_as_degrees(file, nodes, reading)
    directed = str(graph.get("directed")).lower() in ("true", "1")
    return Graph(nodes, edges, directed, paired=is_netjson)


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
        elif value is not None and key not in ("id", "source", "target"):
            cells[key] = "[...]"  # reported as a bad value, if the key is one that is used
    return cells


def _read_as_degrees(file: TextFile, nodes: list[Record], reading: Reading) -> None:
    """meshnet-lab's x is latitude and its y is longitude."""
    placed = [node for node in nodes if {"x", "y"} <= node.cells.keys()]
    beyond = [
        line
        for line, cells, _ in placed
        if not on_earth((number(file, line, cells["x"]), number(file, line, cells["y"])))
    ]
    reading.warn(file, beyond, "x and y cannot be degrees, so every node's are read as metres")
    if not beyond:
        for node in placed:
            node.cells.setdefault("latitude", node.cells.pop("x"))
            node.cells.setdefault("longitude", node.cells.pop("y"))
