"""ns-2 movement files, as setdest, BonnMotion, SUMO and CORE write them."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from emulator.files.reading import Reading, check_node_count, check_time, number
from emulator.files.text import TextFile
from emulator.files.traces.movements import Movements, Path
from emulator.geometry import Place, Waypoint
from emulator.names import NodeId, in_order, node_id

# Scripts call the simulator and the nodes what they like: $node_(3), $node(3) or $n3.
_NODE = r"\\?\$([a-z]\w*?)(?:\(([\w.-]+)\)|(\d+))"
_TIMED = re.compile(r'\$\w+\s+at\s+(\S+)\s+["{](.*)["}]', re.IGNORECASE)
_COMMAND = re.compile(_NODE + r"\s+(set\s+[XYZ]_|setdest)\s+(.*)", re.IGNORECASE)
_GOD = re.compile(r"\\?\$god_\s|set\s+god_\s", re.IGNORECASE)
_VERBS = ("x", "y", "z", "setdest")
_SAME_PLACE_M = 0.01  # setdest writes a pause as a move, at speed 0, to where the node is


class _Command(NamedTuple):
    line: int
    time_s: float
    verb: str
    numbers: list[float]

    def packed(self) -> list[float]:
        """A large file's commands wait as bare numbers."""
        return [self.time_s, self.line, _VERBS.index(self.verb), len(self.numbers), *self.numbers]


def _unpacked(packed: Iterable[float]) -> Iterator[_Command]:
    rest = iter(packed)
    for time_s, line, verb, count in zip(rest, rest, rest, rest, strict=False):
        yield _Command(int(line), time_s, _VERBS[int(verb)], list(islice(rest, int(count))))


def is_ns2(file: TextFile) -> bool:
    pattern = r"^[ \t]*\$(node_\(|\w+[ \t]+at[ \t]|\S+[ \t]+set[ \t]+[XY]_)"
    return bool(re.search(pattern, file.head, re.IGNORECASE | re.MULTILINE))


def read_ns2(file: TextFile, reading: Reading) -> Movements:
    origins: dict[NodeId, dict[str, float]] = defaultdict(dict)
    commands: dict[NodeId, array[float]] = defaultdict(lambda: array("d"))
    first_lines: dict[NodeId, int] = {}
    variables: dict[NodeId, str] = {}
    restated = []
    for line, text in file.lines():
        text = text.partition("#")[0].rstrip().rstrip("; \t")
        timed = _TIMED.fullmatch(text)
        statement = timed[2].strip() if timed else text
        if not text or _GOD.match(statement):  # ns-2's hop-count oracle says nothing of movement
            continue
        variable, node, verb, numbers = _parse(file, line, statement)
        if (other := variables.setdefault(node, variable)) != variable:
            raise file.error(
                line, f"${other} and ${variable} both have a node {node}; renumber one"
            )
        first_lines.setdefault(node, line)
        check_node_count(file, line, first_lines)
        if timed or verb == "setdest":
            time_s = check_time(file, line, number(file, line, timed[1])) if timed else 0.0
            commands[node].extend(_Command(line, time_s, verb, numbers).packed())
        else:
            if origins[node].get(verb, numbers[0]) != numbers[0]:
                restated.append(line)
            origins[node][verb] = numbers[0]
    if not first_lines:
        raise file.error(None, "no nodes; expected lines such as '$node_(0) set X_ 150.0'")

    paths, orders, stalled = {}, {}, []
    for node in in_order(first_lines):
        moves = sorted(_unpacked(commands.pop(node, ())), key=lambda command: command.time_s)
        origin = _origin(origins[node], moves)
        if origin is None:
            raise file.error(
                first_lines[node],
                f"node {node} has no initial position; add '$node_({node}) set X_' and 'set Y_'",
            )
        path, lines = _follow(origin, moves, jump=reading.zero_speed == "jump")
        paths[node], orders[node] = Path(path), array("d", sorted({move.time_s for move in moves}))
        stalled += lines
    reading.warn(file, restated, "an initial position is set again; the last one counts")
    if reading.zero_speed is None:
        reading.warn(
            file,
            stalled,
            "a move at speed 0 leaves the node where it is, as in ns-2 and ns-3; to put it at the"
            " destination at once, give the trace `zero_speed: jump` (or `stay`, to keep this)",
        )
    return Movements(paths, orders=orders)


def _parse(file: TextFile, line: int, statement: str) -> tuple[str, NodeId, str, list[float]]:
    match = _COMMAND.fullmatch(statement)
    if not match:
        raise file.error(line, f"expected 'set X_', 'set Y_' or 'setdest', not '{statement[:60]}'")
    variable, index, suffix, verb, rest = match.groups()
    who = variable.lower().rstrip("_"), node_id(index or suffix)
    numbers = [number(file, line, word) for word in rest.split()]
    if verb.lower() != "setdest":
        if len(numbers) != 1:
            raise file.error(line, f"'{verb}' takes one number")
        return *who, verb[-2].lower(), numbers
    if len(numbers) not in (3, 4) or numbers[-1] < 0:
        raise file.error(line, "'setdest' takes x, y, an optional z, and a speed of 0 or more")
    return *who, "setdest", numbers


def _origin(stated: dict[str, float], moves: list[_Command]) -> Place | None:
    """Where a node starts. Failing an untimed `set`, a timed one before its first move will do."""
    known = dict(stated)
    for move in moves:
        if move.verb == "setdest":
            break
        known.setdefault(move.verb, move.numbers[0])
    return (known["x"], known["y"], stated.get("z", 0.0)) if {"x", "y"} <= known.keys() else None


def _follow(origin: Place, moves: list[_Command], jump: bool) -> tuple[list[Waypoint], list[int]]:
    """A node's path, and the lines that send it elsewhere at speed 0. Each move ends the last."""
    path, stalled = [Waypoint(0.0, *origin)], []
    for line, time_s, verb, numbers in moves:
        here = _on_last_leg(path, time_s)
        if verb == "z" and numbers[0] == here.z:
            continue  # flat files restate it, and that stops nothing
        if path[-1].time_s > time_s:
            path.pop()
        path.append(here)
        if verb != "setdest":
            path.append(here._replace(**{verb: numbers[0]}))
            continue
        *to, speed = numbers
        there = (*to, here.z)[:3]
        distance_m = math.dist(here[1:], there)
        if speed:
            path.append(Waypoint(time_s + distance_m / speed, *there))
        elif jump:
            path.append(Waypoint(time_s, *there))
        elif distance_m > _SAME_PLACE_M:
            stalled.append(line)
    return path, stalled


def _on_last_leg(path: list[Waypoint], time_s: float) -> Waypoint:
    end_s, *there = path[-1]
    if time_s >= end_s:
        return Waypoint(time_s, *there)
    start_s, *start = path[-2]
    ways = zip(start, there, strict=True)
    return Waypoint(
        time_s, *(a + (b - a) / (end_s - start_s) * (time_s - start_s) for a, b in ways)
    )
