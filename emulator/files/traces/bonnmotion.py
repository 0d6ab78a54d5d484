"""BonnMotion's own format: a line of `t x y` waypoints for each node, and a `.params` beside it."""

import os
import pathlib
import re

from emulator.files.reading import Reading, check_node_count, check_time, number
from emulator.files.text import TextFile
from emulator.files.traces.movements import Movements, Path
from emulator.geometry import Waypoint


def read_bonnmotion(file: TextFile, reading: Reading, fields: str = "t x y") -> Movements:
    paths: list[Path] = []
    for line, text in file.lines():
        if re.fullmatch(r"#\s*3D", text, re.IGNORECASE):
            fields = "t x y z"
        numbers = [number(file, line, word) for word in text.partition("#")[0].split()]
        if not numbers:
            continue
        width = len(fields.split())
        if len(numbers) % width:
            other = "a file with heights starts with #3D, and a table with its columns' names"
            raise file.error(
                line, f"{len(numbers)} numbers are not BonnMotion's `{fields}` waypoints; {other}"
            )
        times = [check_time(file, line, time_s) for time_s in numbers[::width]]
        if times != sorted(times):
            raise file.error(line, f"time runs backwards; expected `{fields}` waypoints in order")
        starts = range(0, len(numbers), width)
        paths.append(Path(Waypoint(*numbers[at : at + width]) for at in starts))
        check_node_count(file, line, paths)
    if not paths:
        raise file.error(None, "the file gives no position of any node")
    return Movements(dict(enumerate(paths)))


def movements_beside(file: TextFile) -> pathlib.Path | None:
    """If this is a `.params` file, the movements that BonnMotion wrote with it."""
    if not all(re.search(rf"(?im)^[ \t]*{key}[ \t]*=", file.head) for key in ("model", "nn")):
        return None
    path = pathlib.Path(file.name)
    for suffix in (".movements.gz", ".movements"):
        if os.path.isfile(beside := path.with_suffix(suffix)):
            return beside
    raise file.error(
        None,
        "these are BonnMotion's parameters, which hold no movements; put"
        f" {path.stem}.movements.gz beside them, or name that file",
    )
