"""Tells a file's format by its content."""

from collections.abc import Callable
from typing import NamedTuple

from emulator.files.bonnmotion import is_bonnmotion, read_bonnmotion
from emulator.files.edge_list import is_edge_list, read_edge_list
from emulator.files.gml import is_gml, read_gml
from emulator.files.graph import Mesh, build_mesh
from emulator.files.graphml import is_graphml, read_graphml
from emulator.files.node_link import is_node_link, read_node_link
from emulator.files.ns2 import is_ns2, read_ns2
from emulator.files.positions import is_positions, read_positions
from emulator.files.reading import Graph, Movements, Reading
from emulator.files.text import TextFile


class Format(NamedTuple):
    matches: Callable[[TextFile], bool]
    read: Callable[[TextFile, Reading], Graph | Movements]


# The first that matches is taken.
FORMATS = {
    "GraphML": Format(is_graphml, read_graphml),
    "NetJSON or meshnet-lab": Format(is_node_link, read_node_link),
    "ns-2 movements": Format(is_ns2, read_ns2),
    "GML": Format(is_gml, read_gml),
    "CSV positions (with a header such as id,x,y or t,node,x,y)": Format(
        is_positions, read_positions
    ),
    "CSV links (with a header such as source,target)": Format(is_edge_list, read_edge_list),
    "BonnMotion movements": Format(is_bonnmotion, read_bonnmotion),
}


def read_network(file: TextFile, reading: Reading) -> Mesh | Movements:
    for each in FORMATS.values():
        if each.matches(file):
            content = each.read(file, reading)
            return build_mesh(file, content, reading) if isinstance(content, Graph) else content
    first_line = next((line for line, _ in file.lines()), None)
    if first_line is None:
        raise file.error(None, "the file is empty")
    raise file.error(first_line, f"unknown format; expected {'; '.join(FORMATS)}")
