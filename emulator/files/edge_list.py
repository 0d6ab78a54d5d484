"""CSV tables of links."""

from emulator.files.link_values import LINK_KEYS
from emulator.files.reading import Graph, Reading
from emulator.files.table import Columns, has_columns, read_table
from emulator.files.text import TextFile

_COLUMNS = Columns(
    required={"source": ("src", "from"), "target": ("dst", "destination", "to")},
    optional={"directed": ("one_way",), **dict.fromkeys(LINK_KEYS, ())},
    numeric=LINK_KEYS,
    nodes_in=lambda row: (row.cells["source"], row.cells["target"]),
)


def is_edge_list(file: TextFile) -> bool:
    return has_columns(file, _COLUMNS)


def read_edge_list(file: TextFile, reading: Reading) -> Graph:
    return Graph(None, read_table(file, _COLUMNS, reading), paired=True)
