"""The formats of nodes, links and movements, and how one is told by its content."""

from collections.abc import Callable
from functools import partial

from emulator.files.foreign import recognise_foreign
from emulator.files.graphs.edge_list import is_link_table, read_edge_list, read_link_table
from emulator.files.graphs.gml import is_gml, read_gml
from emulator.files.graphs.graphml import read_graphml
from emulator.files.graphs.mesh import Mesh, build_mesh
from emulator.files.graphs.node_link import is_node_link, read_node_link
from emulator.files.headerless import guess_headerless
from emulator.files.reading import Graph, Reading
from emulator.files.text import TextFile
from emulator.files.traces.bonnmotion import read_bonnmotion
from emulator.files.traces.fcd import is_geographic, read_fcd
from emulator.files.traces.gpx import read_gpx
from emulator.files.traces.movements import Movements
from emulator.files.traces.ns2 import is_ns2, read_ns2
from emulator.files.traces.positions import is_positions, read_positions
from emulator.files.traces.rows import read_cooja, read_one
from emulator.files.xml import root_tag


def _read_csv(file: TextFile, reading: Reading) -> Graph | Movements:
    links = is_link_table(file) and not is_positions(file)
    return (read_link_table if links else read_positions)(file, reading)


# By the names of the `format` key. Each has what `check` calls it, and its reader.
FORMATS: dict[str, tuple[str, Callable[[TextFile, Reading], Graph | Movements]]] = {
    "csv": ("a CSV table", _read_csv),
    "ns2": ("ns-2 movements", read_ns2),
    "bonnmotion": ("BonnMotion's t x y", read_bonnmotion),
    "bonnmotion-3d": ("BonnMotion's t x y z", partial(read_bonnmotion, fields="t x y z")),
    "fcd": ("SUMO's FCD", read_fcd),
    "fcd-geo": ("SUMO's FCD", partial(read_fcd, on_globe=True)),
    "gpx": ("GPX", read_gpx),
    "cooja": ("Cooja's node t x y", read_cooja),
    "one": ("the ONE's t node x y", read_one),
    "graphml": ("GraphML", read_graphml),
    "gml": ("GML", read_gml),
    "edge-list": ("an edge list", read_edge_list),
    "json": ("a JSON graph", read_node_link),  # which then chooses among the next four
    "netjson": ("NetJSON", read_node_link),
    "meshnet": ("meshnet-lab's JSON", read_node_link),
    "meshviewer": ("Freifunk's meshviewer JSON", read_node_link),
    "node-link": ("node-link JSON", read_node_link),
}


def read_network(file: TextFile, reading: Reading) -> Mesh | Movements:
    reading.taken = reading.format or _guess(file, reading)
    content = FORMATS[reading.taken][1](file, reading)
    return build_mesh(file, content, reading) if isinstance(content, Graph) else content


def _guess(file: TextFile, reading: Reading) -> str:
    first_line = file.head.count("\n", 0, len(file.head) - len(file.head.lstrip())) + 1
    if not file.head.strip() and not next(file.lines(), None):
        raise file.error(None, "the file is empty")
    if foreign := recognise_foreign(file):
        raise file.error(None, f"this format is not read: it is {foreign}")
    if (tag := root_tag(file)) is not None:
        fcd = "fcd-geo" if is_geographic(file) else "fcd"
        if tag and tag not in ("fcd-export", "gpx", "graphml"):
            raise file.error(first_line, f"this XML is not GraphML, GPX or SUMO's FCD, but <{tag}>")
        return {"fcd-export": fcd, "gpx": "gpx"}.get(tag, "graphml")
    tests = {"json": is_node_link, "ns2": is_ns2, "gml": is_gml}
    if name := next((name for name, matches in tests.items() if matches(file)), None):
        return name
    if is_positions(file) or is_link_table(file):
        return "csv"
    if name := guess_headerless(file, reading):
        return name
    tables = "A table needs a header such as id,x,y or t,node,lat,lon or source,target"
    raise file.error(first_line, f"unknown format; `format` takes {', '.join(FORMATS)}. {tables}")
