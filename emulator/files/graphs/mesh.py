"""The rules that turn any file's nodes and edges into a network."""

from collections.abc import Iterator
from typing import NamedTuple

from emulator.files.graphs.coordinates import COORDINATE_KEYS, locate_nodes
from emulator.files.graphs.link_values import STRICT_KEYS, LinkReader
from emulator.files.reading import Graph, Reading, Record, check_node_count
from emulator.files.text import TextFile
from emulator.geometry import Place, Point
from emulator.names import Names, NodeId, in_order, node_id, node_ids, some

Links = dict[tuple[int, int], dict[str, float]]

_ENDS = ("source", "target")
_NODE_KEYS = {"id", *COORDINATE_KEYS}
_EDGE_KEYS = {*_ENDS, "directed", *STRICT_KEYS}
_YES_OR_NO = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Mesh(NamedTuple):
    names: Names
    links: Links
    places: dict[int, Place]  # of the nodes that the file places
    degrees: bool  # x and y are latitude and longitude

    def points(self) -> Iterator[Point]:
        return ((place[0], place[1]) for place in self.places.values())


def build_mesh(file: TextFile, graph: Graph, reading: Reading) -> Mesh:
    ids = node_ids(
        [_spelling(file, node, "id") for node in graph.nodes or []]
        + [_spelling(file, edge, end) for edge in graph.edges for end in _ENDS]
    )
    nodes = _collect_nodes(file, graph, ids, reading)
    labels = [node.cells.get("label") or node.cells.get("name") for node in nodes.values()]
    names = Names(list(nodes), labels)
    clashes = [
        node.line
        for (name, node), label in zip(nodes.items(), labels, strict=True)
        if label and node_id(label) != name and node_id(label) in nodes
    ]
    reading.warn(file, clashes, "this node's label is another's id; in a scenario, the id wins")
    addresses = {name: address for address, name in enumerate(nodes)}
    links = _collect_links(
        file, graph, {text: addresses[ids[text]] for text in ids}, list(nodes.values()), reading
    )
    linked = {end for pair in links for end in pair}
    if links and (alone := [name for n, name in enumerate(nodes) if n not in linked]):
        lines = [nodes[name].line for name in alone]
        reading.warn(file, lines, f"kept, though without a link: {some(alone)}")
    return Mesh(names, links, *locate_nodes(file, nodes, bool(links), reading))


def _spelling(file: TextFile, record: Record, key: str) -> str:
    if key not in record.cells:
        raise file.error(record.line, f"no '{key}' here; give a node's number or name")
    return record.cells[key]


def _check_repeats(file: TextFile, record: Record, used: set[str]) -> None:
    if twice := record.repeated & used:
        raise file.error(record.line, f"'{min(twice)}' is given twice; remove one")


def _collect_nodes(
    file: TextFile, graph: Graph, ids: dict[str, NodeId], reading: Reading
) -> dict[NodeId, Record]:
    nodes: dict[NodeId, Record] = {}
    for node in graph.nodes or []:
        _check_repeats(file, node, _NODE_KEYS)
        name = ids[node.cells["id"]]
        if name in nodes:
            message = f"node {name} is already declared on line {nodes[name].line}; remove one"
            raise file.error(node.line, message)
        nodes[name] = node
        check_node_count(file, node.line, nodes)
    undeclared = []
    for edge in graph.edges:
        _check_repeats(file, edge, _EDGE_KEYS)
        for name in (ids[edge.cells[end]] for end in _ENDS):
            if name not in nodes:
                undeclared.append(name)
                nodes[name] = Record(edge.line, {})
                check_node_count(file, edge.line, nodes)
    if not nodes:
        raise file.error(None, "the graph has no nodes")
    if graph.nodes:
        lines = [nodes[name].line for name in undeclared]
        reading.warn(file, lines, f"added, as linked but never declared: {some(undeclared)}")
    return {name: nodes[name] for name in in_order(nodes)}


def _collect_links(
    file: TextFile, graph: Graph, addresses: dict[str, int], nodes: list[Record], reading: Reading
) -> Links:
    ends = [
        (addresses[edge.cells["source"]], addresses[edge.cells["target"]]) for edge in graph.edges
    ]
    listed = set(ends) if graph.paired else set()
    links: Links = {}
    loops, parallel, speedless, reader = [], [], [], LinkReader(file, reading)
    for edge, (a, b) in zip(graph.edges, ends, strict=True):
        if a == b:
            loops.append(edge.line)
            continue
        ways = {(a, b): reader.host_limit(nodes[a], nodes[b]) | reader.values(edge, "source")}
        if not _is_directed(file, edge, graph.directed) and (b, a) not in listed:
            ways[b, a] = reader.host_limit(nodes[b], nodes[a]) | reader.values(edge, "target")
        if "bandwidth" not in ways[a, b]:
            speedless.append(edge.line)
        if any(pair in links for pair in ways):
            parallel.append(edge.line)
        for pair, values in ways.items():
            links[pair] = min(links.get(pair, values), values, key=_rank)
    reader.report(edge for edge, (a, b) in zip(graph.edges, ends, strict=True) if a != b)
    reading.warn(file, loops, "a link from a node to itself is left out")
    reading.warn(file, parallel, "parallel links count as one, with the values of the best")
    if any("bandwidth" in values for values in links.values()):
        reading.warn(file, speedless, "this link gives no speed, so it has radio.bandwidth")
    return links


def _is_directed(file: TextFile, edge: Record, default: bool) -> bool:
    word = edge.cells.get("directed", str(default)).lower()
    if word not in _YES_OR_NO:
        raise file.error(edge.line, f"directed: expected true or false, not '{word}'")
    return _YES_OR_NO[word]


def _rank(values: dict[str, float]) -> tuple[float, ...]:
    """The best link loses least, then costs least, then is fastest."""
    return values.get("loss", 0), values.get("cost", 1), -values.get("bandwidth", 0)
