"""What the readers of nodes, links and movements have in common."""

import math
from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass, field
from typing import NamedTuple

from emulator.files.text import TextFile
from emulator.geometry import Waypoint
from emulator.names import MAX_NODES, NodeId
from emulator.scenario.base import LONGEST_S
from emulator.units import LARGEST, TIME, Dimension

MAX_DEPTH = 30

Movements = dict[NodeId, list[Waypoint]]  # in the order of time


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
    warnings: list[str] = field(default_factory=list)

    def warn(self, file: TextFile, lines: Sequence[int], message: str) -> None:
        """One warning for all the lines that share a quirk, if there are any."""
        if lines:
            more = f" (and {len(lines) - 1} more)" if len(lines) > 1 else ""
            self.warnings.append(f"{file.name}:{min(lines)}{more}: {message}")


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
    try:
        return dimension.parse(record.cells[key])
    except ValueError as error:
        raise file.error(record.line, f"{key}: {error}") from None


def check_time(file: TextFile, line: int, time_s: float) -> float:
    if not 0 <= time_s <= LONGEST_S:
        limits = f"from 0 to {TIME.format(LONGEST_S)}"
        raise file.error(line, f"the time {time_s:g} is not {limits}; count from the run's start")
    return time_s


def check_node_count(file: TextFile, line: int, nodes: Sized) -> None:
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


def first_words(file: TextFile) -> str:
    """The start of the first line that is neither blank nor a `#` comment."""
    return next((text[:200] for _, text in file.lines() if not text.startswith("#")), "")
