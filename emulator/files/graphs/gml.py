"""GML. networkx refuses the Topology Zoo's parallel edges, and names no line for a bad value."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from emulator.files.reading import Graph, NodeCount, Reading, Record, check_depth, make_record
from emulator.files.text import TextFile

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]"\n]|[^\s\[\]"]+')
_NAMING = {("node", "id"), ("edge", "source"), ("edge", "target")}
_KEY = re.compile(r"[^\W\d][\w.-]*")


class _Entry(NamedTuple):
    line: int
    key: str
    text: str
    entries: "list[_Entry]"


def is_gml(file: TextFile) -> bool:
    return bool(re.search(r"(?im)^[ \t]*graph\s*\[", file.head))


def read_gml(file: TextFile, reading: Reading) -> Graph:
    graphs = [entry for entry in _parse(file) if entry.key == "graph"]
    if len(graphs) != 1:
        raise file.error(graphs[1].line if graphs else None, "expected one `graph [ ... ]`")
    entries = graphs[0].entries
    return Graph(
        [_record(entry) for entry in entries if entry.key == "node"],
        [_record(entry) for entry in entries if entry.key == "edge"],
        directed=any(e.key == "directed" and e.text.lower() in ("1", "true") for e in entries),
    )


def _record(item: _Entry) -> Record:
    """Editors keep a node's x and y under `graphics`. networkx repeats `pos` for each."""
    pairs = [(entry.key, entry.text) for entry in item.entries if entry.key != "pos"]
    place = " ".join(entry.text for entry in item.entries if entry.key == "pos")
    record = make_record(item.line, [*pairs, ("pos", place)])
    drawn = {
        inner.key: inner.text
        for entry in item.entries
        for inner in entry.entries
        if entry.key == "graphics" and inner.key in ("x", "y")
    }
    return record._replace(cells=drawn | record.cells)


def _tokens(file: TextFile) -> Iterator[tuple[int, str]]:
    line = 1
    for match in _TOKEN.finditer(file.text):
        token = match[0]
        if token == '"':
            raise file.error(line, "not valid GML: this quote is never closed")
        if token[0] not in "#\n":
            yield line, token
        line += token.count("\n")


def _parse(file: TextFile) -> list[_Entry]:
    stack = [_Entry(0, "", "", [])]
    tokens, count = _tokens(file), NodeCount(file)
    for line, key in tokens:
        if key == "]" and len(stack) > 1:
            stack.pop()
            continue
        if not _KEY.fullmatch(key):
            raise file.error(line, f"not valid GML: expected a key, not '{key[:40]}'")
        _, value = next(tokens, (line, "]"))
        if value == "]":
            raise file.error(line, f"not valid GML: '{key[:40]}' has no value")
        text = "" if value == "[" else html.unescape(value.strip('"'))
        entry = _Entry(line, key.lower(), text, [])
        stack[-1].entries.append(entry)
        if (stack[-1].key, entry.key) in _NAMING:
            count.note(line, text)
        if value == "[":
            check_depth(file, line, len(stack))
            stack.append(entry)
    if len(stack) > 1:
        raise file.error(stack[-1].line, "not valid GML: this '[' is never closed")
    return stack[0].entries
