"""What an edge's attributes say about each direction of its link."""

import re
from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches

from emulator.errors import FileError
from emulator.files.reading import Reading, Record, number, quantity
from emulator.files.text import TextFile
from emulator.units import BANDWIDTH, FRACTION, LARGEST, LONGEST_S, TIME, Dimension

# attribute: the setting, its dimension, and a plain number's factor. The first one present counts.
_Attributes = dict[str, tuple[str, Dimension | None, float]]
_OURS: _Attributes = {
    "loss": ("loss", FRACTION, 1.0),
    "tq": ("loss", FRACTION, 1.0),
    "cost": ("cost", None, 1.0),
    "weight": ("cost", None, 1.0),
    "bandwidth": ("bandwidth", BANDWIDTH, 1.0),
    "linkspeedraw": ("bandwidth", BANDWIDTH, 1.0),
    "bandwidth_mbit": ("bandwidth", None, 1e6),
    "delay": ("delay", TIME, 1.0),
    "delay_ms": ("delay", None, 1e-3),
    "latency_ms": ("delay", None, 1e-3),
    "jitter": ("jitter", TIME, 1.0),
}
# Shadow's and meshnet-lab's. Other files may mean anything by them, so a bad value only warns.
_THEIRS: _Attributes = {
    "packet_loss": ("loss", FRACTION, 1.0),
    "packetloss": ("loss", FRACTION, 1.0),
    "loss_pc": ("loss", None, 0.01),
    "loss_percent": ("loss", None, 0.01),
    "bandwidth_kbit": ("bandwidth", None, 1e3),
    "rate": ("bandwidth", BANDWIDTH, 1.0),
    "latency": ("delay", TIME, 1.0),
    "jitter_ms": ("jitter", None, 1e-3),
}
_ATTRIBUTES = _OURS | _THEIRS
_LIMITS = {
    "loss": (0, 1),
    "cost": (1e-12, 1e12),
    "bandwidth": (1, LARGEST),
    "delay": (0, LONGEST_S),
    "jitter": (0, LONGEST_S),
}
# Units as Shadow and tc spell them.
_SPELLINGS = {
    r"(?<=bit)s?$": "/s",
    r"(sec(ond)?s?)$": "s",
    "milli": "m",
    "micro|μ": "u",
    "nano": "n",
}
_BARE = re.compile(r"[-+]?[\d.]+([eE][-+]?\d+)?")
_NAMING = {"source", "target", "directed", "id", "key", "label", "name", "index"}

LINK_KEYS = tuple(end + name for end in ("", "source_", "target_") for name in _ATTRIBUTES)
STRICT_KEYS = {end + name for end in ("", "source_", "target_") for name in _OURS}


class LinkReader:
    """Remembers what it had to guess and what it left, to say each thing once."""

    def __init__(self, file: TextFile, reading: Reading) -> None:
        self._file = file
        self._reading = reading
        self._used: set[str] = set()
        self._remarks: dict[str, list[int]] = defaultdict(list)

    def values(self, edge: Record, sender: str) -> dict[str, float]:
        """The settings for frames that leave one end, `source` or `target`."""
        values: dict[str, float] = {}
        for prefix in (f"{sender}_", ""):
            for name, (setting, _, _) in _ATTRIBUTES.items():
                if (key := prefix + name) not in edge.cells or setting in values:
                    continue
                self._used.add(key)
                try:
                    values[setting] = self._value(edge, key, name)
                except FileError:
                    if name in _OURS:
                        raise
                    self._remark(edge, f"'{key}' is not read, as its value is not a {setting} here")
        return values

    def host_limit(self, sender: Record, receiver: Record) -> dict[str, float]:
        """Shadow gives speeds to hosts, and not to links."""
        ends = (sender, "host_bandwidth_up"), (receiver, "host_bandwidth_down")
        speeds = []
        for node, key in ends:
            try:
                speeds += [self._value(node, key, "rate")] if key in node.cells else []
            except FileError:
                self._remark(node, f"'{key}' is not read, as its value is not a bandwidth")
        return {"bandwidth": min(speeds)} if speeds else {}

    def _remark(self, record: Record, message: str) -> None:
        if self._remarks[message][-1:] != [record.line]:
            self._remarks[message].append(record.line)

    def _value(self, edge: Record, key: str, name: str) -> float:
        file, text = self._file, edge.cells[key]
        setting, dimension, factor = _ATTRIBUTES[name]
        bare = bool(_BARE.fullmatch(text))
        in_ms = name == "latency" or (
            name == "jitter" and _BARE.fullmatch(edge.cells.get("latency", ""))
        )
        if bare and in_ms:
            dimension, factor = None, 1e-3
            self._remark(
                edge, "a latency without a unit is taken for milliseconds, as is its jitter"
            )
        elif bare and name == "rate":
            raise file.error(edge.line, "a rate could be of anything")
        if dimension is None:
            value = number(file, edge.line, text) * factor
        else:
            for theirs, ours in () if bare else _SPELLINGS.items():
                text = re.sub(theirs, ours, text, flags=re.IGNORECASE)
            value = quantity(file, Record(edge.line, {key: text}), key, dimension)
        least, most = _LIMITS[setting]
        if not least <= value <= most:
            limits = f"from {least / factor:g} to {most / factor:g}"
            raise file.error(edge.line, f"{key}: must be {limits}, not {edge.cells[key]}")
        if bare and dimension is TIME and value >= 1:
            self._remark(edge, f"'{key}' has no unit, and means seconds; for ms, call it {name}_ms")
        if bare and name == "bandwidth" and value < 1000:
            self._remark(
                edge, f"'{key}' has no unit, and means bit/s; for Mbit/s, call it {name}_mbit"
            )
        return 1 - value if name == "tq" else value

    def report(self, edges: Iterable[Record]) -> None:
        for message, lines in self._remarks.items():
            self._reading.warn(self._file, lines, message)
        left: dict[str, int] = {}
        for edge in edges:
            for key in sorted(edge.cells.keys() - self._used - _NAMING):
                left.setdefault(key, edge.line)
        report_unread(self._file, self._reading, "link", left, LINK_KEYS)


def report_unread(
    file: TextFile, reading: Reading, kind: str, lines: dict[str, int], known: Iterable[str]
) -> None:
    """One warning for a file's attributes, each given with the first line that has it."""
    choices = [key for key in known if key not in lines]

    def named(key: str) -> str:
        close = [] if key in known else get_close_matches(key, choices, n=1, cutoff=0.8)
        return f"'{key[:40]}'" + (f" (did you mean '{close[0]}'?)" if close else "")

    if lines:
        listed = ", ".join(map(named, list(lines)[:40])) + ", and more" * (len(lines) > 40)
        reading.warn(file, [min(lines.values())], f"{kind} attributes that are not read: {listed}")
