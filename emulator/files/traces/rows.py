"""Traces with a record on each line and no header: Cooja's, and the ONE simulator's."""

from collections.abc import Iterator

from emulator.files.reading import Reading, check_time, number
from emulator.files.text import TextFile
from emulator.files.traces.movements import Collector, Movements, Path
from emulator.geometry import Waypoint


def rows_of(file: TextFile) -> Iterator[tuple[int, list[str]]]:
    """The words of each line that has any before a `#`."""
    return (
        (line, words) for line, text in file.lines() if (words := text.partition("#")[0].split())
    )


def _collect(
    file: TextFile, reading: Reading, rows: Iterator[tuple[int, list[str]]], fields: str
) -> Collector:
    found = Collector(file, reading)
    node_at, time_at = map(fields.split().index, ("node", "t"))
    for line, words in rows:
        if len(words) not in (4, 5):
            raise file.error(line, f"expected `{fields}`, and not {len(words)} words")
        x, y, z = (number(file, line, word) for word in [*words, "0"][2:5])
        time_s = check_time(file, line, number(file, line, words[time_at]))
        found.add(line, words[node_at], time_s, x, y, z)
    return found


def read_cooja(file: TextFile, reading: Reading) -> Movements:
    """Its mobility plugin puts a mote at each position when the time comes, and leaves it there."""

    def in_jumps(path: Path) -> Iterator[Waypoint]:
        last = None
        for waypoint in path:
            yield from [last._replace(time_s=waypoint.time_s), waypoint] if last else [waypoint]
            last = waypoint

    paths = _collect(file, reading, rows_of(file), "node t x y").paths()
    orders = {node: path.column("time_s") for node, path in paths.items()}
    return Movements({node: Path(in_jumps(path)) for node, path in paths.items()}, orders=orders)


def read_one(file: TextFile, reading: Reading) -> Movements:
    """ExternalMovement's input. The first line gives the least and the most of t, x and y."""
    rows = rows_of(file)
    line, bounds = next(rows, (1, []))
    if len([number(file, line, word) for word in bounds]) not in (6, 8):
        raise file.error(line, "expected six bounds; above rows without them, write `t node x y`")
    return Movements(_collect(file, reading, rows, "t node x y").paths())
