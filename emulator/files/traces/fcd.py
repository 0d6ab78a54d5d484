"""SUMO's floating car data: every vehicle and person, at every step in which it is on the road."""

import re

from emulator.files.geography import degrees
from emulator.files.reading import Reading, Record, moment, number
from emulator.files.text import TextFile
from emulator.files.traces.movements import Collector, Movements
from emulator.files.xml import Attributes, parse_xml

_MOVERS = ("vehicle", "person", "container")


def is_geographic(file: TextFile) -> bool:
    """SUMO repeats its options in a comment."""
    return bool(re.search(r'(?i)<fcd-output\.geo value="(true|1|yes|on)"', file.head))


def read_fcd(file: TextFile, reading: Reading, on_globe: bool = False) -> Movements:
    found, kinds = Collector(file, reading), dict[str, str]()
    time_s: float | None = None

    def start(tag: str, attributes: Attributes, line: int) -> None:
        nonlocal time_s
        if tag == "timestep":
            time_s = moment(file, line, attributes.get("time", "").strip(), reading)
        if tag not in _MOVERS:
            return
        if time_s is None:
            raise file.error(line, f"this {tag} is in no <timestep>")
        name = attributes.get("id", "").strip()
        if not (name and "x" in attributes and "y" in attributes):
            raise file.error(line, f"a {tag} needs id, x and y; see --fcd-output.attributes")
        if kinds.setdefault(name, tag) != tag:  # SUMO counts each kind's ids apart
            name = f"{tag}:{name}"
        if on_globe:
            x, y = degrees(file, Record(line, attributes), "y", "x")
        else:
            x, y = number(file, line, attributes["x"]), number(file, line, attributes["y"])
        z = number(file, line, attributes["z"]) if "z" in attributes else 0.0
        found.add(line, name, time_s, x, y, z)

    parse_xml(file, start)
    return Movements(found.paths(), on_globe, logged=True)
