"""What every trace is read into. A record takes 32 bytes, so millions of them fit."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

from emulator.files.reading import NodeCount, Reading, check_node_count
from emulator.files.text import TextFile
from emulator.geometry import Point, Waypoint
from emulator.names import NodeId, in_order, node_ids


class Path:
    """A node's waypoints, in the order of time."""

    def __init__(self, waypoints: Iterable[Iterable[float]]) -> None:
        self._numbers = array("d", chain.from_iterable(waypoints))

    def __iter__(self) -> Iterator[Waypoint]:
        numbers = iter(self._numbers)
        return map(Waypoint, numbers, numbers, numbers, numbers)

    def column(self, name: str) -> Sequence[float]:
        return self._numbers[Waypoint._fields.index(name) :: 4]

    def moves(self) -> bool:
        return any(min(values) < max(values) for values in map(self.column, "xyz"))


@dataclass
class Movements:
    paths: dict[NodeId, Path]
    degrees: bool = False  # x and y are latitude and longitude
    timed: bool = True
    logged: bool = False  # the format records a node only while it exists
    # If the records are orders and not waypoints: when each node gets one.
    orders: Mapping[NodeId, Sequence[float]] | None = None

    def points(self) -> Iterator[Point]:
        for path in self.paths.values():
            yield from zip(path.column("x"), path.column("y"), strict=True)

    def records(self) -> Iterator[tuple[NodeId, Sequence[float]]]:
        """The times of each node that has any."""
        if self.orders is not None:
            return ((node, times) for node, times in self.orders.items() if times)
        return ((node, path.column("time_s")) for node, path in self.paths.items() if self.timed)


class Collector:
    """Takes a file's records in any order."""

    def __init__(self, file: TextFile, reading: Reading) -> None:
        self._file = file
        self._reading = reading
        self._count = NodeCount(file)
        self._by_spelling: dict[str, array[float]] = {}

    def add(self, line: int, node: str, time_s: float, x: float, y: float, z: float) -> None:
        if (records := self._by_spelling.get(node)) is None:
            self._count.note(line, node)
            records = self._by_spelling[node] = array("d")
        records.extend((time_s, line, x, y, z))

    def paths(self, clash: str | None = None) -> dict[NodeId, Path]:
        """Two places at one time are a jump; or an error, if there is a remedy to give."""
        file, ids = self._file, node_ids(self._by_spelling)
        if not ids:
            raise file.error(None, "the file gives no position of any node")
        spellings: dict[NodeId, list[str]] = defaultdict(list)
        for spelling, node in ids.items():
            spellings[node].append(spelling)
        check_node_count(file, None, spellings)
        repeats: list[int] = []
        jumps: list[int] = []

        def waypoints(node: NodeId) -> Iterator[tuple[float, ...]]:
            held = [self._by_spelling.pop(spelling) for spelling in spellings[node]]
            numbers = chain.from_iterable(held)
            records: Iterable[tuple[float, ...]] = zip(*[numbers] * 5, strict=True)
            if len(held) > 1 or any(b < a for a, b in pairwise(held[0][::5])):
                records = sorted(records)
            last: tuple[float, ...] = (-1,)
            for time_s, line, *place in records:
                if (waypoint := (time_s, *place)) == last:
                    repeats.append(int(line))
                    continue
                if time_s == last[0]:
                    if clash:
                        raise file.error(int(line), f"node {node} has two positions{clash}")
                    jumps.append(int(line))
                yield (last := waypoint)

        paths = {node: Path(waypoints(node)) for node in in_order(spellings)}
        self._reading.warn(file, repeats, "this row repeats an earlier one, and counts once")
        self._reading.warn(file, jumps, "a second position at one time is taken for a jump")
        return paths
