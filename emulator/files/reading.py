"""What the readers of nodes, links and movements have in common."""

import math
import re
from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass, field
from typing import NamedTuple

from emulator.files.text import TextFile
from emulator.moments import parse_moment
from emulator.names import MAX_NODES
from emulator.units import DISTANCE, LARGEST, Dimension

_PLAIN = re.compile(r"-?\d{1,14}(\.\d+)?", re.ASCII)

MAX_DEPTH = 30
ZONELESS = "dates without a zone, as UTC"


class Record(NamedTuple):
    """A row, a node or an edge, with its values as text. Empty ones are left out."""

    line: int
    cells: dict[str, str]  # by lower-case name
    repeated: frozenset[str] = frozenset()  # names that were given two different values


class Graph(NamedTuple):
    """Nodes have an `id`. Edges have a `source`, a `target` and perhaps `directed`."""

    nodes: list[Record] | None  # None: the format has no list of nodes
    edges: list[Record]
    directed: bool = False  # for the edges that do not say
    paired: bool = False  # an edge that is also listed backwards describes one direction


@dataclass
class Reading:
    """The scenario's choices for one file, and what its reader has to say about it."""

    zero_speed: str | None = None
    format: str | None = None  # as the scenario gave it
    as_trace: bool = False
    taken: str = ""  # the format that it was read as
    units: list[str] = field(default_factory=list)  # what its numbers were taken for
    warnings: list[str] = field(default_factory=list)

    def warn(self, file: TextFile, lines: Sequence[int], message: str) -> None:
        """One warning for all the lines that share a quirk, if there are any."""
        if lines:
            more = f" (and {len(lines) - 1} more)" if len(lines) > 1 else ""
            self.warnings.append(f"{file.name}:{min(lines)}{more}: {message}")

    def doubt(self, file: TextFile, lines: Sequence[int], message: str) -> None:
        """Warn of a guess, unless the scenario has settled the format."""
        if not self.format:
            self.warn(file, lines, message)


def number(file: TextFile, line: int, word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not abs(value) <= LARGEST or "_" in word:
        hint = "; write it with a decimal point and no commas" if "," in word else ""
        raise file.error(line, f"'{word[:40]}' is not a number{hint}")
    return value


def quantity(file: TextFile, record: Record, key: str, dimension: Dimension) -> float:
    text = record.cells[key]
    if dimension is DISTANCE and _PLAIN.fullmatch(text):
        return float(text)  # most are, and a trace has millions
    try:
        return dimension.parse(text)
    except ValueError as error:
        raise file.error(record.line, f"{key}: {error}") from None


def check_time(file: TextFile, line: int, time_s: float) -> float:
    if time_s < 0:
        raise file.error(line, f"the time {time_s:g} is not 0 or more")
    return time_s


def moment(file: TextFile, line: int, text: str, reading: Reading) -> float:
    """A record's time: seconds, a time of day, or a date as seconds since 1970."""
    try:
        time_s, zoned = parse_moment(text)
    except ValueError as error:
        raise file.error(line, f"t: {error}") from None
    if zoned is False and ZONELESS not in reading.units:
        reading.units.append(ZONELESS)
    return check_time(file, line, time_s)


def check_node_count(file: TextFile, line: int | None, nodes: Sized) -> None:
    if len(nodes) > MAX_NODES:
        raise file.error(line, f"more than the limit of {MAX_NODES} nodes")


class NodeCount:
    """Refuses a file with too many nodes while it is being read, and so before it fills memory."""

    def __init__(self, file: TextFile) -> None:
        self._file = file
        self._seen: set[str] = set()

    def note(self, line: int, *spellings: object) -> None:
        self._seen.update(
            text.strip().removesuffix(".0") for text in spellings if isinstance(text, str)
        )
        check_node_count(self._file, line, self._seen)


def check_depth(file: TextFile, line: int, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise file.error(line, f"nested deeper than {MAX_DEPTH} levels")


def make_record(line: int, pairs: Iterable[tuple[str, str]]) -> Record:
    cells: dict[str, str] = {}
    repeated = set()
    for name, text in pairs:
        key, value = name.strip().lower(), text.strip()
        if value and cells.setdefault(key, value) != value:
            repeated.add(key)
    return Record(line, cells, frozenset(repeated))
