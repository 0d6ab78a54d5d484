"""BonnMotion's own format: a line of `t x y` waypoints for each node, and a `.params` beside it."""

import os
import re
from pathlib import Path

from emulator.files.reading import (
    Movements,
    Reading,
    check_node_count,
    check_time,
    first_words,
    number,
)
from emulator.files.text import TextFile
from emulator.geometry import Waypoint


def is_bonnmotion(file: TextFile) -> bool:
    words = first_words(file).split()[:3]
    return len(words) == 3 and all(re.fullmatch(r"[-+]?\d[\d.eE+-]*", word) for word in words)


def read_bonnmotion(file: TextFile, reading: Reading) -> Movements:
    fields = "t x y"
    paths: list[list[Waypoint]] = []
    for line, text in file.lines():
        if re.fullmatch(r"#\s*3D", text, re.IGNORECASE):
            fields = "t x y z"
        numbers = [number(file, line, word) for word in text.partition("#")[0].split()]
        if not numbers:
            continue
        width = len(fields.split())
        if len(numbers) % width:
            raise file.error(
                line,
                f"{len(numbers)} numbers are not BonnMotion's `{fields}` waypoints; a file with"
                " heights starts with #3D, and a table with a header such as t,node,x,y",
            )
        path = [Waypoint(*numbers[at : at + width]) for at in range(0, len(numbers), width)]
        times = [check_time(file, line, point.time_s) for point in path]
        if times != sorted(times):
            raise file.error(line, f"time runs backwards; expected `{fields}` waypoints in order")
        paths.append(path)
        check_node_count(file, line, paths)
    if all(len(path) == 1 for path in paths) and any(path[0].time_s for path in paths):
        raise file.error(
            next(file.lines())[0],
            "these could be `t x y` waypoints or `id x y` rows; add a header, such as id x y",
        )
    return dict(enumerate(paths))


def movements_beside(file: TextFile) -> Path | None:
    """If this is a `.params` file, the movements that BonnMotion wrote with it."""
    if not all(re.search(rf"(?im)^[ \t]*{key}[ \t]*=", file.text) for key in ("model", "nn")):
        return None
    path = Path(file.name)
    for suffix in (".movements.gz", ".movements"):
        if os.path.isfile(beside := path.with_suffix(suffix)):
            return beside
    raise file.error(
        None,
        "these are BonnMotion's parameters, which hold no movements; put"
        f" {path.stem}.movements.gz beside them, or name that file",
    )
