"""Users' node names, and the integer addresses that protocols see."""

import re
from collections.abc import Iterator, Sequence

from emulator.errors import KeyPath, bad_key, suggest

NodeId = int | str
MAX_NODES = 50_000


def node_id(text: str) -> NodeId:
    """A name as a file spells it. Plain numbers become numbers; `0007` stays as it is."""
    return int(text) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) else text


def _loosely(name: NodeId) -> str:
    """YAML reads `0007` as 7, and people forget case."""
    text = str(name).casefold()
    return (text.lstrip("0") or "0") if text.isdigit() else text


class Names:
    def __init__(self, ids: Sequence[NodeId]) -> None:
        self._ids = list(ids)
        self._exact = {str(name): address for address, name in enumerate(ids)}
        self._loose: dict[str, int | None] = {}
        for address, name in enumerate(ids):
            key = _loosely(name)
            self._loose[key] = None if key in self._loose else address

    def __len__(self) -> int:
        return len(self._ids)

    def __iter__(self) -> Iterator[NodeId]:
        return iter(self._ids)

    def __getitem__(self, address: int) -> NodeId:
        return self._ids[address]

    def find(self, name: NodeId) -> int | None:
        address = self._exact.get(str(name))
        return self._loose.get(_loosely(name)) if address is None else address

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
        first, last = self._ids[0], self._ids[-1]
        if isinstance(first, int) and self._ids == list(range(first, first + len(self))):
            return f"unknown node {name!r}; the nodes are {first} to {last}"
        hint = suggest(name, self._exact)
        if len(hint) > 200:
            hint = f"the {len(self)} nodes include {', '.join(map(str, self._ids[:5]))}"
        return f"unknown node {name!r}; {hint}"
