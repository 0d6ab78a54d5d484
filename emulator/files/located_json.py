"""JSON whose objects know their line. Keys are in lower case, and numbers stay as spelled."""

import json
import re
from array import array
from bisect import bisect_left
from importlib import import_module
from typing import Any

from emulator.files.reading import NodeCount, check_depth
from emulator.files.text import TextFile


class JsonObject(dict[str, Any]):
    line = 0


def parse_json(file: TextFile) -> Any:
    line_ends = array("l", (match.start() for match in re.finditer("\n", file.text)))
    count = NodeCount(file)
    decoder: Any = json.JSONDecoder(
        object_pairs_hook=list, parse_int=str, parse_float=str, parse_constant=str
    )
    depth = 0

    def counted(parse: Any, is_object: bool) -> Any:
        def parse_nested(text_and_start: tuple[str, int], *args: Any) -> tuple[Any, int]:
            nonlocal depth
            line = bisect_left(line_ends, text_and_start[1]) + 1
            depth += 1
            check_depth(file, line, depth)
            value, end = parse(text_and_start, *args)
            depth -= 1
            if not is_object:
                return value, end
            found = _object(file, line, value)
            if depth == 2:  # an item of one of the graph's lists
                keys = (
                    ("source", "target")
                    if "source" in found
                    else ("id" if "id" in found else "node_id",)
                )
                count.note(line, *map(found.get, keys))
            return found, end

        return parse_nested

    decoder.parse_object = counted(decoder.parse_object, is_object=True)
    decoder.parse_array = counted(decoder.parse_array, is_object=False)
    # Only the scanner that is written in Python calls those two.
    decoder.scan_once = import_module("json.scanner").py_make_scanner(decoder)
    try:
        return decoder.decode(file.text)
    except json.JSONDecodeError as error:
        raise file.error(error.lineno, f"not valid JSON: {error.msg}") from None


def _object(file: TextFile, line: int, pairs: list[tuple[str, Any]]) -> JsonObject:
    found = JsonObject()
    found.line = line
    for key, value in pairs:
        if found.setdefault(key.strip().lower(), value) != value:
            raise file.error(line, f"{key!r} is given twice; remove one")
        if isinstance(value, str) and re.search("[\ud800-\udfff]", value):
            raise file.error(line, f"{key!r} holds half of a \\u escape pair; correct it")
    return found
