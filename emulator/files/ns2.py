"""ns-2 movement files, as setdest, BonnMotion, SUMO and CORE write them."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

from emulator.files.text import TextFile
from emulator.mobility.track import Track, Waypoint
from emulator.names import NodeId, node_id

_TIMED = re.compile(r'\$ns_?\s+at\s+(\S+)\s+["{]\s*(.*?)\s*["}]', re.IGNORECASE)
_COMMAND = re.compile(r"\\?\$node_\((\w+)\)\s+(set\s+[XYZ]_|setdest)\s+(.*)", re.IGNORECASE)
_GOD = re.compile(r"\$god_\s|set\s+god_\s", re.IGNORECASE)


class _Command(NamedTuple):
    time_s: float
    verb: str  # "x", "y" or "setdest"
    numbers: list[float]


def read_ns2(file: TextFile) -> dict[NodeId, Track]:
    origins: dict[NodeId, dict[str, float]] = defaultdict(dict)
    commands: dict[NodeId, list[_Command]] = defaultdict(list)
    first_lines: dict[NodeId, int] = {}
    for line, text in file.lines():
        text = text.partition("#")[0].rstrip("; \t")
        timed = _TIMED.fullmatch(text)
        statement = timed[2] if timed else text
        if not text or _GOD.match(statement):  # ns-2's hop-count oracle says nothing of movement
            continue
        node, verb, numbers = _parse(file, line, statement)
        first_lines.setdefault(node, line)
        if verb == "z":
            continue
        if timed or verb == "setdest":
            time_s = _number(file, line, timed[1]) if timed else 0.0
            if time_s < 0:
                raise file.error(line, f"the time {time_s:g} is negative")
            commands[node].append(_Command(time_s, verb, numbers))
        else:
            origins[node][verb] = numbers[0]
    if not first_lines:
        raise file.error(None, "no nodes; expected lines such as '$node_(0) set X_ 150.0'")
    tracks = {}
    for node in sorted(first_lines, key=lambda name: (isinstance(name, str), name)):
        if set(origins[node]) != {"x", "y"}:
            raise file.error(
                first_lines[node],
                f"node {node} has no initial position; add '$node_({node}) set X_' and 'set Y_'",
            )
        tracks[node] = Track(_follow(origins[node], commands[node]))
    return tracks


def _parse(file: TextFile, line: int, statement: str) -> tuple[NodeId, str, list[float]]:
    match = _COMMAND.fullmatch(statement)
    if not match:
        raise file.error(line, f"expected 'set X_', 'set Y_' or 'setdest', not '{statement[:60]}'")
    numbers = [_number(file, line, word) for word in match[3].split()]
    if match[2].lower() != "setdest":
        if len(numbers) != 1:
            raise file.error(line, f"'{match[2]}' takes one number")
        return node_id(match[1]), match[2][-2].lower(), numbers
    if len(numbers) not in (3, 4) or numbers[-1] < 0:
        raise file.error(line, "'setdest' takes x, y, an optional z, and a speed of 0 or more")
    return node_id(match[1]), "setdest", [numbers[0], numbers[1], numbers[-1]]


def _number(file: TextFile, line: int, word: str) -> float:
    try:
        number = float(word)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise file.error(line, f"'{word}' is not a number")
    return number


def _follow(origin: dict[str, float], commands: list[_Command]) -> list[Waypoint]:
    """The path of one node. Each command interrupts the move before it."""
    path = [Waypoint(0.0, origin["x"], origin["y"])]
    for time_s, verb, numbers in sorted(commands, key=lambda command: command.time_s):
        x, y = Track(path[-2:]).position(time_s)
        if path[-1].time_s > time_s:
            path.pop()
        path.append(Waypoint(time_s, x, y))
        if verb == "x":
            path.append(Waypoint(time_s, numbers[0], y))
        elif verb == "y":
            path.append(Waypoint(time_s, x, numbers[0]))
        elif numbers[2] > 0:
            to_x, to_y, speed = numbers
            path.append(Waypoint(time_s + math.hypot(to_x - x, to_y - y) / speed, to_x, to_y))
    return path
