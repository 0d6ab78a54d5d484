"""Lists of links: CSV tables, and plain lines of two nodes as networkx writes them."""

import ast
import re

from emulator.files.graphs.link_values import LINK_KEYS
from emulator.files.reading import Graph, NodeCount, Reading, make_record
from emulator.files.table import Columns, has_columns, read_table
from emulator.files.text import TextFile

_LONGEST_ATTRIBUTES = 10_000
_COLUMNS = Columns(
    required={"source": ("src", "from"), "target": ("dst", "destination", "to")},
    optional={"directed": ("one_way",), **dict.fromkeys(LINK_KEYS, ())},
    numeric=LINK_KEYS,
    nodes_in=lambda row: (row.cells["source"], row.cells["target"]),
)


def is_link_table(file: TextFile) -> bool:
    return has_columns(file, _COLUMNS)


def read_link_table(file: TextFile, reading: Reading) -> Graph:
    return Graph(None, list(read_table(file, _COLUMNS, reading)), paired=True)


def edge_words(text: str) -> tuple[list[str], str]:
    """The words of a line, and the attributes in braces that may end it."""
    words, brace, rest = text.partition("{")
    if "#" in words or words.startswith("%"):
        words, brace, rest = re.split("^%|#", words)[0], "", ""
    return re.findall(r"[^\s,;]+" if len(words.split()) < 3 else r"\S+", words), brace + rest


def read_edge_list(file: TextFile, reading: Reading) -> Graph:
    edges, count = [], NodeCount(file)
    for line, text in file.lines():
        words, braces = edge_words(text)
        if not (words or braces):
            continue
        if len(words) not in (2, 3):
            raise file.error(line, "expected two nodes, and then perhaps a weight or {attributes}")
        count.note(line, *words[:2])
        pairs = zip(("source", "target", "weight"), words, strict=False)
        edges.append(make_record(line, [*pairs, *_attributes(file, line, braces)]))
    ends = [edge.cells[end] for edge in edges[1:] for end in ("source", "target")]
    if ends and all(map(str.isdigit, ends)) and not edges[0].cells["source"].isdigit():
        reading.warn(file, [edges.pop(0).line], "this line is taken for a header")
    return Graph(None, edges, paired=True)


def _attributes(file: TextFile, line: int, braces: str) -> list[tuple[str, str]]:
    try:
        if len(braces) > _LONGEST_ATTRIBUTES:
            raise ValueError
        found = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", braces or "{}"))
        return [(str(key), str(value)) for key, value in found.items() if value is not None]
    except (ValueError, SyntaxError, TypeError, AttributeError, MemoryError, RecursionError):
        raise file.error(line, "expected attributes such as {'weight': 2}") from None
