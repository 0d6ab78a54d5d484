"""Tells apart the formats that are only lines of words, mostly numbers."""

import re
from itertools import islice, pairwise

from emulator.files.graphs.edge_list import edge_words
from emulator.files.reading import Reading
from emulator.files.text import TextFile

_MOST_ROWS = 2000
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_WHOLE = re.compile(r"\d{1,9}", re.ASCII)

Rows = list[list[str]]


def guess_headerless(file: TextFile, reading: Reading) -> str | None:
    """A guess with a rival warns, and names both. If none is likely, that is an error."""
    lines, size = [], 0
    for line, text in islice(file.lines(), _MOST_ROWS):
        if not text.startswith(("#", "%")):
            lines.append((line, text))
            if (size := size + len(text)) > 2**20:
                break
    if not lines:
        return None
    if re.search(r"(?im)^\s*#\s*3D\s*$", file.head):
        return "bonnmotion-3d"
    line = lines[0][0]
    taken, rival = _guess([text for _, text in lines], reading.as_trace)
    if rival and not taken:
        raise file.error(line, f"these could be {rival}")
    if rival:
        reading.doubt(file, [line], f"taken for `format: {taken}`, but these could be {rival}")
    return taken


def _guess(lines: list[str], as_trace: bool) -> tuple[str | None, str]:
    edges = [edge_words(text) for text in lines]
    rows = [text.partition("#")[0].split() for text in lines]
    widths = {len(row) for row in rows}
    if all(len(words) == 2 for words, _ in edges):
        return _pairs([words for words, _ in edges], any(braces for _, braces in edges))
    numbers = [[word for word in row if _NUMBER.fullmatch(word)] for row in rows]
    if len(numbers[0]) == len(rows[0]) in (6, 8) and {len(row) for row in rows[1:2]} & {4, 5}:
        bounds = list(map(float, rows[0]))
        in_order = all(a <= b for a, b in zip(bounds[::2], bounds[1::2], strict=True))
        if len(rows[0]) == 6 or (in_order and len({len(row) for row in rows[1:]}) == 1):
            return "one", ""
    if widths == {3} and all(_NUMBER.fullmatch(row[2]) for row in rows[1:] or rows):
        return _triples(rows, as_trace)
    if widths in ({4}, {5}) and all(len(found) > 2 for found in numbers):
        return _records(rows)
    if len(rows[0]) < 3 or not all(map(_NUMBER.fullmatch, rows[0][:3])):
        return None, ""
    flat, raised = _as_waypoints(numbers, 3), _as_waypoints(numbers, 4)
    if raised > flat:
        return "bonnmotion-3d", "`t x y` waypoints (`format: bonnmotion`)"
    return "bonnmotion", "`t x y z` waypoints (`format: bonnmotion-3d`)" * bool(raised)


def _as_waypoints(rows: Rows, width: int) -> int:
    """2 if each line's times would rise, 1 if some would repeat, and 0 if they cannot be times."""
    if any(len(row) % width for row in rows):
        return 0
    steps = [float(b) - float(a) for row in rows for a, b in pairwise(row[::width])]
    return (min(steps, default=0) >= 0) + (min(steps, default=0) > 0)


def _look_like_ends(rows: Rows) -> bool:
    """Nodes that have numbers are counted through, and are not linked to themselves."""
    if not all(_WHOLE.fullmatch(word) for row in rows for word in row[:2]):
        return False
    ids = {int(word) for row in rows for word in row[:2]}
    return max(ids) <= 2 * len(ids) and all(row[0] != row[1] for row in rows)


def _pairs(rows: Rows, has_attributes: bool) -> tuple[str | None, str]:
    words = [word for row in rows for word in row]
    points = "positions; for those, put the header `x y` above them"
    if not all(map(_NUMBER.fullmatch, words)):
        prose = any(re.search(r"[:=]$|^[-=<$\[]", word) for word in words)
        return None if prose else "edge-list", ""
    if has_attributes or _look_like_ends(rows):
        return "edge-list", ""
    if all(map(_WHOLE.fullmatch, words)):
        return "edge-list", points
    return None, f"links (`format: edge-list`), or {points}"


def _triples(rows: Rows, as_trace: bool) -> tuple[str | None, str]:
    links = "weighted links (`format: edge-list`)"
    table = "a table, which needs a header with its own columns' names, such as `id x y`"
    if not any(_NUMBER.fullmatch(row[1]) for row in rows):
        return "edge-list", ""
    if not all(_NUMBER.fullmatch(word) for row in rows for word in row):
        return None, f"{links}, or {table}"
    at_zero = not any(float(row[0]) for row in rows)
    if _look_like_ends(rows) and not (at_zero and as_trace):
        return "edge-list", "`t x y` waypoints (`format: bonnmotion`)" if at_zero else table
    if at_zero:
        return "bonnmotion", links * all(_WHOLE.fullmatch(w) for row in rows for w in row[:2])
    return None, f"`t x y` waypoints (`format: bonnmotion`), {links}, or {table}"


def _records(rows: Rows) -> tuple[str | None, str]:
    """Cooja's are in the order of time, and its nodes are whole numbers."""
    table = "a table, which needs a header with its own columns' names in their order"
    if all(_WHOLE.fullmatch(row[0]) and _NUMBER.fullmatch(row[1]) for row in rows):
        nodes, times = [int(row[0]) for row in rows], [float(row[1]) for row in rows]
        recurring = len(set(nodes)) < len(nodes)
        if times == sorted(times) and len(set(zip(nodes, times, strict=True))) == len(rows):
            other_way = all(_WHOLE.fullmatch(row[1]) for row in rows)
            if not (other_way and nodes == sorted(nodes)):
                return "cooja", table * (other_way or not recurring)
    return None, f"Cooja's `node t x y` rows (`format: cooja`), or {table}"
