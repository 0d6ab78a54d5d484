"""GPX. Each track is a node; in a file without tracks, each waypoint is."""

from dataclasses import dataclass, field

from emulator.files.geography import degrees
from emulator.files.reading import Reading, Record, moment, number
from emulator.files.text import TextFile
from emulator.files.traces.movements import Collector, Movements
from emulator.files.xml import Attributes, parse_xml

_FIELDS = {("trk", "name"), ("wpt", "name"), ("wpt", "ele"), ("trkpt", "ele"), ("trkpt", "time")}


@dataclass(slots=True)
class _Open:
    tag: str
    line: int
    cells: dict[str, str]
    text: list[str] = field(default_factory=list)


class _Reader:
    def __init__(self, file: TextFile, reading: Reading) -> None:
        self.tracks, self.spots = Collector(file, reading), Collector(file, reading)
        self.lines: dict[str, list[int]] = {"trk": [], "wpt": [], "rte": []}
        self._file, self._reading = file, reading
        self._stack = [_Open("", 0, {})]
        self._height_m = 0.0  # a point without one keeps that of the point before
        self._track = ""

    def start(self, tag: str, attributes: Attributes, line: int) -> None:
        if tag in self.lines:
            self.lines[tag].append(line)
            self._height_m, self._track = 0.0, ""
        self._stack.append(_Open(tag, line, attributes))

    def text(self, text: str) -> None:
        if len(self._stack) > 1 and (self._stack[-2].tag, self._stack[-1].tag) in _FIELDS:
            self._stack[-1].text.append(text)

    def end(self) -> None:
        file, element = self._file, self._stack.pop()
        line, cells, parent = element.line, element.cells, self._stack[-1]
        if text := "".join(element.text).strip():
            parent.cells[element.tag] = text
            if parent.tag == "trk" and self._track:
                raise file.error(line, "a track's name comes after its points; put it first")
        if element.tag not in ("trkpt", "wpt"):
            return
        if not {"lat", "lon"} <= cells.keys():
            raise file.error(line, f"a {element.tag} needs lat and lon")
        if "ele" in cells:
            self._height_m = number(file, line, cells["ele"])
        place = *degrees(file, Record(line, cells), "lat", "lon"), self._height_m
        if element.tag == "wpt":
            self.spots.add(line, cells.get("name", str(len(self.lines["wpt"]) - 1)), 0.0, *place)
            return
        if "time" not in cells:
            raise file.error(line, "this point has no <time>, so nothing says how fast it is")
        if not self._track:
            track = next((each for each in self._stack if each.tag == "trk"), None)
            if track is None:
                raise file.error(line, "this point is in no <trk>")
            self._track = track.cells.get("name", str(len(self.lines["trk"]) - 1))
        self.tracks.add(line, self._track, moment(file, line, cells["time"], self._reading), *place)


def read_gpx(file: TextFile, reading: Reading) -> Movements:
    reader = _Reader(file, reading)
    parse_xml(file, reader.start, reader.end, reader.text)
    lines = reader.lines
    if lines["rte"] and not (lines["trk"] or lines["wpt"]):
        raise file.error(lines["rte"][0], "a route has no times; record a track, or give waypoints")
    reading.warn(file, lines["rte"], "a route has no times, and is not read")
    if not lines["trk"]:
        return Movements(reader.spots.paths("; rename one"), degrees=True, timed=False)
    reading.warn(file, lines["wpt"], "waypoints are nodes only in a file without tracks")
    return Movements(reader.tracks.paths(), degrees=True, logged=True)
