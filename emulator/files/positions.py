"""CSV tables of positions: one row a node, or with a time column, one row a waypoint."""

from collections import defaultdict

from emulator.files.geography import degrees, project
from emulator.files.reading import (
    Movements,
    Reading,
    Record,
    check_node_count,
    check_time,
    quantity,
)
from emulator.files.table import Columns, has_columns, read_table
from emulator.files.text import TextFile
from emulator.geometry import Place, Waypoint
from emulator.names import NodeId, in_order, node_ids
from emulator.units import DISTANCE, TIME

_OPTIONAL = {
    "id": ("node", "node_id", "nodeid"),
    "name": ("label",),
    "t": ("time", "t_s", "time_s", "timestamp"),
    "z": ("z_m", "alt", "altitude"),
}


def _node_in(row: Record) -> list[str]:
    return [row.cells.get("id") or row.cells.get("name") or f"line {row.line}"]


_PLANE = Columns({"x": ("x_m",), "y": ("y_m",)}, _OPTIONAL, ("t", "x", "y", "z"), _node_in)
_GLOBE = Columns(
    {"latitude": ("lat",), "longitude": ("lon", "lng", "long")},
    _OPTIONAL,
    ("t", "latitude", "longitude", "z"),
    _node_in,
)


def is_positions(file: TextFile) -> bool:
    return has_columns(file, _PLANE) or has_columns(file, _GLOBE)


def read_positions(file: TextFile, reading: Reading) -> Movements:
    if has_columns(file, _PLANE):
        rows = read_table(file, _PLANE, reading)
        points = [
            (quantity(file, r, "x", DISTANCE), quantity(file, r, "y", DISTANCE)) for r in rows
        ]
    else:
        rows = read_table(file, _GLOBE, reading)
        points = project([degrees(file, row, "latitude", "longitude") for row in rows])
    heights = [quantity(file, row, "z", DISTANCE) if "z" in row.cells else 0.0 for row in rows]
    places = [(*point, height) for point, height in zip(points, heights, strict=True)]
    timed = any("t" in row.cells for row in rows)
    key = next((key for key in ("id", "name") if any(key in row.cells for row in rows)), None)
    if timed and not key:
        raise file.error(rows[0].line, "times but no nodes; add a column 'node'")
    if not key:
        reading.warn(file, [rows[0].line], "no ids, so the rows are nodes 0, 1, 2 and so on")
    spellings = [_needed(file, row, key) if key else str(n) for n, row in enumerate(rows)]
    ids = node_ids(spellings)

    paths: dict[NodeId, dict[float, Place]] = defaultdict(dict)
    repeats = []
    for row, spelling, point in zip(rows, spellings, places, strict=True):
        node = ids[spelling]
        time_s = _time(file, row) if timed else 0.0
        if time_s in paths[node]:
            repeats.append(row.line)
        if paths[node].setdefault(time_s, point) != point:
            fix = f" at {time_s:g}s; remove one" if timed else "; remove one, or add a column 't'"
            raise file.error(row.line, f"node {node} has two positions{fix}")
        check_node_count(file, row.line, paths)
    reading.warn(file, repeats, "this row repeats an earlier one, and counts once")
    return {
        node: [Waypoint(time_s, *point) for time_s, point in sorted(paths[node].items())]
        for node in in_order(paths)
    }


def _needed(file: TextFile, row: Record, key: str) -> str:
    if key not in row.cells:
        raise file.error(row.line, f"no value for '{key}'")
    return row.cells[key]


def _time(file: TextFile, row: Record) -> float:
    _needed(file, row, "t")
    return check_time(file, row.line, quantity(file, row, "t", TIME))
