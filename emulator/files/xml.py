"""XML as a stream. expat itself gives line numbers and lets entities be refused."""

import re
from collections.abc import Callable
from xml.parsers import expat

from emulator.files.reading import check_depth
from emulator.files.text import TextFile

Attributes = dict[str, str]


def root_tag(file: TextFile) -> str | None:
    """None if the file is not XML."""
    if not re.match(r"\s*<[?!\w]", file.head):
        return None
    bare = re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", file.head)
    tag = re.search(r"<(?:[\w.-]+:)?([\w.-]+)", bare)
    return tag[1].lower() if tag else ""


def parse_xml(
    file: TextFile,
    on_start: Callable[[str, Attributes, int], None],
    on_end: Callable[[], object] = lambda: None,
    on_text: Callable[[str], None] | None = None,
) -> None:
    """Tags come without a prefix, and with their line. They and attributes are in lower case."""
    parser = expat.ParserCreate("utf-8")
    depth = lines_above = 0

    def line() -> int:
        return lines_above + parser.CurrentLineNumber

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal depth
        depth += 1
        check_depth(file, at := line(), depth)
        if not "".join(attributes).islower():
            attributes = {name.lower(): value for name, value in attributes.items()}
        on_start(tag.rpartition(":")[2].lower(), attributes, at)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        on_end()

    def doctype(name: str, system: str | None, public: str | None, has_subset: bool) -> None:
        if has_subset:
            raise file.error(line(), "entities and other declarations are refused; remove DOCTYPE")

    def skipped(name: str, is_parameter: bool) -> None:
        raise file.error(line(), f"the entity &{name}; is not defined; write its text")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = on_text
    parser.StartDoctypeDeclHandler, parser.SkippedEntityHandler = doctype, skipped
    begun = False
    try:
        for chunk in file.chunks():
            text = chunk if begun else chunk.lstrip()
            lines_above += chunk.count("\n", 0, len(chunk) - len(text))
            begun = begun or bool(text)
            parser.Parse(text.encode(), False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        message = f"not valid XML: {expat.ErrorString(error.code)}"
        raise file.error(lines_above + error.lineno, message) from None
