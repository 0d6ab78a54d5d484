"""GraphML. Read with expat itself, which gives line numbers and lets entities be refused."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from emulator.files.reading import Graph, NodeCount, Reading, Record, check_depth, make_record
from emulator.files.text import TextFile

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


def is_graphml(file: TextFile) -> bool:
    return bool(re.match(r"\s*<[?!\w]", file.text))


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
    text = file.text.lstrip()
    lines_above = file.text.count("\n", 0, len(file.text) - len(text))
    parser = expat.ParserCreate("utf-8")
    stack, count = [_Element("", 0, {})], NodeCount(file)

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = lines_above + parser.CurrentLineNumber
        check_depth(file, line, len(stack))
        lowered = {name.lower(): value for name, value in attributes.items()}
        element = _Element(tag.rpartition(":")[2].lower(), line, lowered)
        count.note(line, *map(lowered.get, _NAMING.get(element.tag, ())))
        stack[-1].children.append(element)
        stack.append(element)

    def doctype(name: str, system: str | None, public: str | None, has_subset: bool) -> None:
        if has_subset:
            line = lines_above + parser.CurrentLineNumber
            raise file.error(line, "entities and other declarations are refused; remove DOCTYPE")

    def skipped(name: str, is_parameter: bool) -> None:
        line = lines_above + parser.CurrentLineNumber
        raise file.error(line, f"the entity &{name}; is not defined; write its text")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: stack.pop()
    parser.CharacterDataHandler = lambda data: stack[-1].text.append(data)
    parser.StartDoctypeDeclHandler = doctype
    parser.SkippedEntityHandler = skipped
    try:
        parser.Parse(text.encode(), True)
    except expat.ExpatError as error:
        message = f"not valid XML: {expat.ErrorString(error.code)}"
        raise file.error(lines_above + error.lineno, message) from None
    return stack[0].children[0]
