"""GraphML."""

from dataclasses import dataclass, field

from emulator.files.reading import Graph, NodeCount, Reading, Record, make_record
from emulator.files.text import TextFile
from emulator.files.xml import Attributes, parse_xml

_NAMING = {"node": ("id",), "edge": ("source", "target")}


@dataclass
class _Element:
    tag: str
    line: int
    attributes: dict[str, str]
    text: list[str] = field(default_factory=list)
    children: list["_Element"] = field(default_factory=list)

    def all(self, tag: str) -> list["_Element"]:
        """The elements with a tag, at any depth below this one."""
        found = []
        for child in self.children:
            found += [child] * (child.tag == tag) + child.all(tag)
        return found


def read_graphml(file: TextFile, reading: Reading) -> Graph:
    root = _parse(file)
    graphs = [child for child in root.children if child.tag == "graph"]
    if root.tag != "graphml" or not graphs:
        raise file.error(root.line, "this XML is not GraphML; expected <graphml> around a <graph>")
    if len(graphs) > 1:
        raise file.error(graphs[1].line, "a second graph; keep one in a file")
    graph = graphs[0]
    if hyperedges := graph.all("hyperedge"):
        raise file.error(hyperedges[0].line, "a hyperedge; write an <edge> for each pair")
    nested = [inner.line for inner in graph.all("graph")]
    reading.warn(file, nested, "the nodes and edges of a nested graph join the outer one")
    drawn = [shape.line for shape in graph.all("geometry")]
    reading.warn(file, drawn, "yEd's Geometry is a drawing, and is not read; give nodes x and y")
    keys = root.all("key")
    return Graph(
        _records(graph, "node", keys),
        _records(graph, "edge", keys),
        directed=graph.attributes.get("edgedefault", "").strip().lower() == "directed",
    )


def _records(graph: _Element, tag: str, keys: list[_Element]) -> list[Record]:
    names, defaults = {}, []
    for key in keys:
        if key.attributes.get("for", "all").lower() in (tag, "all"):
            key_id = key.attributes.get("id", "")
            names[key_id] = key.attributes.get("attr.name", key_id)
            defaults += [(names[key_id], "".join(each.text)) for each in key.all("default")]
    fallback = make_record(0, defaults).cells
    records = []
    for element in graph.all(tag):
        data = [
            (names.get(key_id, key_id), "".join(child.text))
            for child in element.children
            if child.tag == "data" and (key_id := child.attributes.get("key", ""))
        ]
        # The element's own `id` or `source` beats data that happens to share the name.
        own = make_record(element.line, element.attributes.items()).cells
        record = make_record(element.line, [pair for pair in data if pair[0].lower() not in own])
        records.append(record._replace(cells=fallback | record.cells | own))
    return records


def _parse(file: TextFile) -> _Element:
    stack, count = [_Element("", 0, {})], NodeCount(file)

    def start(tag: str, attributes: Attributes, line: int) -> None:
        count.note(line, *map(attributes.get, _NAMING.get(tag, ())))
        stack[-1].children.append(element := _Element(tag, line, attributes))
        stack.append(element)

    parse_xml(file, start, stack.pop, lambda text: stack[-1].text.append(text))
    return stack[0].children[0]
