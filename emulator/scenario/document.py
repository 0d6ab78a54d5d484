"""A scenario as plain data, which remembers where each key came from."""

import re
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from emulator.errors import FileError, InputError, KeyPath, at_key
from emulator.names import node_id

MAX_DEPTH = 30
MAX_ALIASED_VALUES = 100_000  # that aliases may add to those written out

# Under these keys, `0010`, `00e1` and `1.10` are names, whatever YAML makes of them.
_NAMING_KEYS = {"node", "nodes", "src", "dst", "link", "links", "groups", "flow", "clusters"}
_TEXT_KEYS = {"file", "files", "description", "run"}


class Document:
    def __init__(self, name: str, data: Any) -> None:
        self.name = name
        self.data = data
        self._origins: dict[KeyPath, str] = {}

    @classmethod
    def parse(cls, name: str, text: str, key: str = "") -> "Document":
        """Read YAML 1.2, and so JSON too. The text may be the value of a dotted key."""
        reader = _Reader(name, tuple(re.findall(r"[a-z_]+", key.lower())))
        document = cls(name, reader.read(text))
        document._origins = {path: f"{name}:{line}" for path, line in reader.lines.items()}
        return document

    def explain(self, path: KeyPath, message: str) -> str:
        """The message, after the file and line (or the option) that gave the key."""
        path = self._as_written(path)
        lowered = _lowered(path)
        known = (lowered[:length] for length in range(len(path), -1, -1))
        origin = next((self._origins[keys] for keys in known if keys in self._origins), self.name)
        return f"{origin}: {at_key(path, message)}"

    def _as_written(self, path: KeyPath) -> KeyPath:
        """Drop the index where a single item stands in for a list."""
        data, written = self.data, []
        for step in path:
            if isinstance(step, int) and not isinstance(data, list):
                continue
            written.append(step)
            if isinstance(data, dict):
                data = data.get(_spelling(data, str(step)))
            elif isinstance(data, list) and isinstance(step, int):
                data = data[step] if step < len(data) else None
        return tuple(written)

    def get(self, key: str) -> Any:
        return self.data.get(_spelling(self.data, key))

    def set(self, dotted: str, value: Any, origin: str) -> None:
        """Replace the value at `key.path`. A list's items go by number; its length appends."""
        words = re.sub(r"\[(\d+)\]", r".\1", dotted.strip()).split(".")
        if not all(words):
            raise InputError(f"{origin}: expected a key such as radio.loss or traffic.0.rate")
        path: list[str | int] = []
        holder: Any = self.data
        for word, following in zip(words, [*words[1:], None], strict=True):
            key = _step(holder, word, origin)
            path.append(key)
            if following is None:
                holder[key] = value
                break
            if holder[key] is None:
                holder[key] = [] if following.isdecimal() else {}
            elif isinstance(holder[key], dict) and following.isdecimal():
                holder[key] = [holder[key]]
            elif _lowered(tuple(path)) == ("protocol",) and isinstance(holder[key], str):
                holder[key] = {"name": holder[key]}
            holder = holder[key]
            if isinstance(holder, list) and len(holder) == 1 and not following.isdecimal():
                path.append(0)
                holder = holder[0]
        lowered = _lowered(tuple(path))
        self._origins = {k: v for k, v in self._origins.items() if k[: len(path)] != lowered}
        for length in range(1, len(path) + 1):
            self._origins.setdefault(lowered[:length], origin)


def _step(holder: Any, word: str, origin: str) -> str | int:
    """The key or index that a word names, made if it is new."""
    if isinstance(holder, dict):
        key = _spelling(holder, word)
        holder.setdefault(key, None)
        return key
    if not isinstance(holder, list):
        raise InputError(f"{origin}: the key before '{word}' holds one value, and has no parts")
    if not word.isdecimal() or int(word) > len(holder):
        raise InputError(f"{origin}: in place of '{word}', expected an index, 0 to {len(holder)}")
    if int(word) == len(holder):
        holder.append(None)
    return int(word)


def _spelling(data: dict[str, Any], key: str) -> str:
    return next((known for known in data if str(known).lower() == key.lower()), key)


def _lowered(path: KeyPath) -> KeyPath:
    return tuple(step.lower() if isinstance(step, str) else step for step in path)


class _Reader:
    """Builds plain data from YAML's nodes: no tags, no objects, and a bounded size."""

    def __init__(self, name: str, above: KeyPath) -> None:
        self._above = above
        self.lines: dict[KeyPath, int] = {}
        self._name = name
        self._yaml = YAML(typ="safe", pure=True)
        self._visited: set[int] = set()
        self._aliased = 0

    def read(self, text: str) -> Any:
        if text.lstrip().startswith("{"):
            text = text.replace("\t", " ")  # JSON may indent with tabs; YAML may not
        try:
            root = self._yaml.compose(text)
        except MarkedYAMLError as error:
            mark = error.problem_mark
            problem = ", ".join(filter(None, [error.context, error.problem]))
            line = mark.line + 1
            if stray := re.search(r"^ *(//|/\*|```)", text, re.MULTILINE):
                line = text.count("\n", 0, stray.start()) + 1
                problem = f"'{stray[1]}'; remove it, or start a comment with #"
            elif "'\\t'" in problem:
                problem = "a tab; indent with spaces"
            elif error.context_mark and error.context_mark.line != mark.line:
                problem += f"; check from line {error.context_mark.line + 1}"
            raise FileError(self._name, line, f"not valid YAML: {problem}") from None
        except (YAMLError, AssertionError, KeyError, OverflowError, ValueError) as error:
            reason = str(error).partition("\n")[0]
            raise FileError(self._name, None, f"not valid YAML: {reason}") from None
        except RecursionError:
            raise FileError(self._name, None, f"nested deeper than {MAX_DEPTH} levels") from None
        if root is None:
            return None
        self.lines[()] = root.start_mark.line + 1
        return self._value(root, ())

    def _error(self, node: Node, message: str) -> FileError:
        return FileError(self._name, node.start_mark.line + 1, message)

    def _value(self, node: Node, path: KeyPath, depth: int = 0) -> Any:
        self._aliased += id(node) in self._visited
        self._visited.add(id(node))
        if depth > MAX_DEPTH:
            raise self._error(node, f"nested deeper than {MAX_DEPTH} levels")
        if self._aliased > MAX_ALIASED_VALUES:
            raise self._error(node, f"aliases repeat more than {MAX_ALIASED_VALUES} values")
        if not str(node.tag).startswith("tag:yaml.org,2002:") or "python" in str(node.tag):
            raise self._error(node, f"the tag {node.tag} is not allowed; remove it")
        if isinstance(node, MappingNode):
            return self._mapping(node, path, depth)
        if isinstance(node, SequenceNode):
            for index, item in enumerate(node.value):
                self.lines[(*path, index)] = item.start_mark.line + 1
            return [self._value(v, (*path, i), depth + 1) for i, v in enumerate(node.value)]
        kind = str(node.tag).rpartition(":")[2]
        if kind not in ("int", "float", "bool", "null"):
            return node.value
        keys = [step for step in (*self._above, *path) if isinstance(step, str)]
        if keys and keys[0] != "protocol" and kind in ("int", "float"):
            if keys[-1] in _NAMING_KEYS or keys[-2:-1] == ["roles"]:
                return node_id(node.value)
            if keys[-1] in _TEXT_KEYS:
                return node.value
        try:
            return self._yaml.constructor.construct_object(node)
        except (ValueError, KeyError, IndexError):
            raise self._error(node, f"cannot read '{node.value[:40]}'; put it in quotes") from None

    def _mapping(self, node: MappingNode, path: KeyPath, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, ScalarNode):
                raise self._error(key_node, "a key must be a word")
            key = key_node.value
            if key == "<<":
                parents = value_node.value if isinstance(value_node, SequenceNode) else [value_node]
                for parent in parents:
                    if not isinstance(parent, MappingNode):
                        raise self._error(key_node, "'<<' merges mappings only")
                    merged = self._value(parent, path, depth + 1) | merged
            elif key in own:
                raise self._error(key_node, at_key((*path, key), "given twice; remove one"))
            else:
                self.lines[(*path, key.lower())] = key_node.start_mark.line + 1
                own[key] = self._value(value_node, (*path, key.lower()), depth + 1)
        return merged | own
