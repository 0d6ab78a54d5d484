"""CSV tables of positions: one row a node, or with a time column, one row a waypoint."""

from itertools import chain

from emulator.files.geography import degrees
from emulator.files.reading import Reading, Record, moment, quantity
from emulator.files.table import INDEX, Columns, has_columns, read_table
from emulator.files.text import TextFile
from emulator.files.traces.movements import Collector, Movements
from emulator.units import DISTANCE

_OPTIONAL = {
    "id": ("node", "node_id", "nodeid"),
    "name": ("label",),
    "t": ("time", "t_s", "time_s", "timestamp"),
    "z": ("z_m", "alt", "altitude"),
}


_PLANE = Columns({"x": ("x_m",), "y": ("y_m",)}, _OPTIONAL, ("t", "x", "y", "z"))
_GLOBE = Columns(
    {"latitude": ("lat",), "longitude": ("lon", "lng", "long")},
    _OPTIONAL,
    ("t", "latitude", "longitude", "z"),
)


def is_positions(file: TextFile) -> bool:
    return has_columns(file, _PLANE) or has_columns(file, _GLOBE)


def read_positions(file: TextFile, reading: Reading) -> Movements:
    on_globe = not has_columns(file, _PLANE) and has_columns(file, _GLOBE)
    rows = read_table(file, _GLOBE if on_globe else _PLANE, reading)
    first = next(rows)
    timed = "t" in first.cells
    keys = ("id", "name") if timed else ("id", "name", INDEX)
    key = next((key for key in keys if key in first.cells), None)
    if timed and not key:
        raise file.error(first.line, "times but no nodes; add a column 'node'")
    if not key:
        reading.warn(file, [first.line], "no ids, so the rows are nodes 0, 1, 2 and so on")
    lacking = {"t", *keys[: keys.index(key) if key else None]} - first.cells.keys()
    found = Collector(file, reading)
    for index, row in enumerate(chain([first], rows)):
        if lacking and (late := lacking & row.cells.keys()):
            raise file.error(first.line, f"no value for '{min(late)}'")
        if on_globe:
            x, y = degrees(file, row, "latitude", "longitude")
        else:
            x, y = quantity(file, row, "x", DISTANCE), quantity(file, row, "y", DISTANCE)
        z = quantity(file, row, "z", DISTANCE) if "z" in row.cells else 0.0
        time_s = moment(file, row.line, _needed(file, row, "t"), reading) if timed else 0.0
        found.add(row.line, _needed(file, row, key) if key else str(index), time_s, x, y, z)
    remedy = " at one time; remove one" if timed else "; remove one, or add a column 't'"
    return Movements(found.paths(remedy), on_globe, timed)


def _needed(file: TextFile, row: Record, key: str) -> str:
    if key not in row.cells:
        raise file.error(row.line, f"no value for '{key}'")
    return row.cells[key]
