"""Users' node names, and the integer addresses that protocols see."""

import re
from collections.abc import Iterable, Iterator, Sequence
from unicodedata import normalize

from emulator.errors import KeyPath, bad_key, suggest

NodeId = int | str
MAX_NODES = 50_000


def node_id(text: str) -> NodeId:
    """A name as a file spells it. Plain numbers become numbers; `0007` stays as it is.

    A letter and its accent are one character, however the file's system wrote them.
    """
    return int(text) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) else normalize("NFC", text)


def node_ids(texts: Iterable[str]) -> dict[str, NodeId]:
    """The names in one file. `3.0` is node 3 if all are whole numbers, as pandas writes them."""
    spellings = dict.fromkeys(texts)
    if all(re.fullmatch(r"-?\d+(\.0+)?", text) for text in spellings):
        return {text: node_id(text.partition(".")[0]) for text in spellings}
    if all(re.fullmatch(r"\d\.\d{6,}e\+0\d", text) for text in spellings):  # numpy's savetxt
        values = {text: float(text) for text in spellings}
        if all(value.is_integer() for value in values.values()):
            return {text: int(value) for text, value in values.items()}
    return {text: node_id(text) for text in spellings}


def alike_but_for_case(names: Iterable[NodeId]) -> list[NodeId]:
    """The first two such names, if there are any."""
    seen: dict[str, NodeId] = {}
    for name in names:
        if (other := seen.setdefault(str(name).casefold(), name)) != name:
            return [other, name]
    return []


def in_order(names: Iterable[NodeId]) -> list[NodeId]:
    """Numbers rising, then names as they came, so that ids from 0 are their own addresses."""
    return sorted(names, key=lambda name: (0, name) if isinstance(name, int) else (1, 0))


def some(names: Sequence[NodeId]) -> str:
    """A few nodes, for a message."""
    listed = ", ".join(map(str, names[:5]))
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return f"node{'s' * (len(names) > 1)} {listed}{more}"


def _loosely(name: NodeId) -> str:
    """Spreadsheets turn `0007` into 7 and 7 into `7.0`, and people forget case."""
    text = normalize("NFC", str(name)).casefold()
    whole = re.fullmatch(r"(\d+)(\.0+)?", text)
    return (whole[1].lstrip("0") or "0") if whole else text


class Names:
    """A node is shown by its id. It also answers to a label that no other node has."""

    def __init__(self, ids: Sequence[NodeId], labels: Sequence[str | None] = ()) -> None:
        self._ids = list(ids)
        self._exact = {str(name): address for address, name in enumerate(ids)}
        self._loose: dict[str, int | None] = {}
        for address, name in enumerate(ids):
            key = _loosely(name)
            self._loose[key] = None if key in self._loose else address
        self._labels: dict[str, int | None] = {}
        for address, label in enumerate(labels):
            if label:
                key = normalize("NFC", label).casefold()
                self._labels[key] = None if key in self._labels else address

    def __len__(self) -> int:
        return len(self._ids)

    def __iter__(self) -> Iterator[NodeId]:
        return iter(self._ids)

    def __getitem__(self, address: int) -> NodeId:
        return self._ids[address]

    def find(self, name: NodeId) -> int | None:
        address = self._exact.get(str(name))
        if address is not None:
            return address
        return self._loose.get(_loosely(name), self._labels.get(str(name).casefold()))

    def address(self, name: NodeId, path: KeyPath) -> int:
        address = self.find(name)
        if address is None:
            raise bad_key(path, self.explain_unknown(name))
        return address

    def addresses(self, names: Sequence[NodeId] | None, path: KeyPath) -> list[int]:
        """The addresses of a list of nodes, or of all nodes if there is no list."""
        if names is None:
            return list(range(len(self)))
        found: dict[int, None] = {}
        for index, name in enumerate(names):
            address = self.address(name, (*path, index))
            if address in found:
                raise bad_key((*path, index), f"node {name!r} is listed twice; remove one")
            found[address] = None
        return list(found)

    def explain_unknown(self, name: NodeId) -> str:
        if _loosely(name) in self._loose or str(name).casefold() in self._labels:
            return f"{name!r} could be more than one node; give the id exactly"
        first, last = self._ids[0], self._ids[-1]
        if isinstance(first, int) and self._ids == list(range(first, first + len(self))):
            return f"unknown node {name!r}; the nodes are {first} to {last}"
        hint = suggest(name, self._exact)
        if len(hint) > 200:
            hint = f"the {len(self)} nodes include {', '.join(map(str, self._ids[:5]))}"
        return f"unknown node {name!r}; {hint}"
