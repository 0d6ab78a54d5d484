"""Writes a script's class or function out as a Python file, with all that it uses.

Other processes can then load it, and a run's folder can keep it. A pickle would do neither job as
well: it cannot be read, differs from one start of a script to the next, and needs one Python.
"""

import __future__

import ast
import dataclasses
import inspect
import math
import pickle
import sys
import tempfile
from enum import Enum
from functools import cache, partial
from hashlib import sha256
from importlib.util import module_from_spec
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from controller.experiment.definitions import (
    NoSource,
    compile_definition,
    find_definition,
    functions_of,
    names_used,
    surroundings,
)
from node_daemon.api import Protocol
from node_daemon.runtime.loader import bundled_name
from node_daemon.runtime.sources import PACKAGES, Sources, is_installed

_PUBLIC = ("hopyard", "hopyard.froms", "hopyard.study")
_SCALARS = (type(None), bool, int, float, str, bytes)


def keep(thing: object, name: str) -> Path:
    """A file in which it has this name, beside copies of the user's modules. Raises NoSource."""
    writer = _Writer()
    writer.bind(name, thing)
    return keep_text(writer.finish(), name)


def keep_text(text: str, name: str) -> Path:
    draft = Path(_scratch().name, sha256(text.encode()).hexdigest()[:16], f"given_{name}.py")
    _write(draft, text.encode())
    files = Sources(draft).files
    folder = draft.parent.with_name(sha256(repr(files).encode()).hexdigest()[:16])
    for path, content in files.items():
        _write(folder / path, content)
    return folder / draft.name


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="hopyard-")


def _write(file: Path, content: bytes) -> None:
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)


class _Writer:
    def __init__(self) -> None:
        self._imports: set[str] = set()
        self._blocks: list[str] = []
        self._bound: dict[str, object] = {}
        self._classes: list[type] = []
        self._postponed = False  # whether annotations are

    def bind(self, name: str, value: Any) -> str:
        if name in self._bound:
            if self._bound[name] is not value:
                raise NoSource(f"it uses two different things that are both called `{name}`")
            return name
        self._bound[name] = value
        if isinstance(value, ModuleType):
            self._import(value.__name__, name)
        elif type(value) not in _SCALARS and (source := _exporter(value, name)):
            module, there = source
            self._imports.add(f"from {module} import {there}" + f" as {name}" * (there != name))
            if isinstance(value, type) and (copy := _made_anew(value)):
                self._catch_up(name, value, copy)
        elif bundled := bundled_name(value):
            self._imports.add("import hopyard")
            self._blocks.append(f"{name} = hopyard.protocol({bundled!r})")
        elif _is_code(value) and value.__name__ in (name, "<lambda>"):
            self._define(name, value)
        else:
            self._blocks.append(f"{name} = {self._express(value, name)}")
        return name

    def _import(self, module: str, name: str | None = None) -> None:
        if not _is_importable(module):
            raise NoSource(f"it uses the module {module}, which no other process could import")
        self._imports.add(f"import {module}" + f" as {name}" * (name not in (None, module)))

    def _define(self, name: str, thing: Any) -> None:
        try:
            node = find_definition(thing)
        except NoSource:
            if not isinstance(thing, type):
                raise
            self._blocks.append(f"{name} = {self._assemble(thing)}")
            return
        known, (needed, used) = surroundings(thing, node), names_used(compile_definition(node))
        self._postponed |= known.get("annotations") is __future__.annotations
        known = {k: v for k, v in known.items() if not k.startswith("__") and k != thing.__name__}
        for each in filter(known.__contains__, needed):
            self.bind(each, known[each])
        self._blocks.append(f"{name} = " * isinstance(node, ast.Lambda) + ast.unparse(node))
        for each in filter(known.__contains__, used):
            self.bind(each, known[each])
        for dotted in {ast.unparse(x) for x in ast.walk(node) if isinstance(x, ast.Attribute)}:
            if dotted in sys.modules and dotted.partition(".")[0] in self._bound:
                self._import(dotted)
        self._classes += [thing] * isinstance(thing, type)

    def _assemble(self, cls: type) -> str:
        """A class that a call made, and no `class` statement."""
        if fields := getattr(cls, "_fields", None):
            self._import("collections")
            defaults = self._express(list(vars(cls)["_field_defaults"].values()), cls.__name__)
            return f"collections.namedtuple({cls.__name__!r}, {fields!r}, defaults={defaults})"
        members = {k: v for k, v in vars(cls).items() if k[:2] != "__" or inspect.isfunction(v)}
        if type(cls) is not type or functions_of(cls):
            raise NoSource(
                f"the source of {cls.__name__} cannot be found, or has been edited since"
            )
        return f"type(*{self._express([cls.__name__, cls.__bases__, members], cls.__name__)})"

    def _express(self, value: Any, name: str) -> str:
        express = partial(self._express, name=name)
        if type(value) is float and not math.isfinite(value):
            return f"float('{value}')"
        if type(value) in _SCALARS:
            return repr(value)
        if type(value) is dict:
            return "{" + ", ".join(f"{express(k)}: {express(v)}" for k, v in value.items()) + "}"
        if type(value) in (list, tuple, set, frozenset):
            items = [express(item) for item in value]
            text = f"[{', '.join(items if isinstance(value, list | tuple) else sorted(items))}]"
            return text if type(value) is list else f"{type(value).__name__}({text})"
        if type(value) is partial:
            self._import("functools")
            parts = map(express, (value.func, value.args, value.keywords))
            return "functools.partial({}, *{}, **{})".format(*parts)
        if _is_code(value):
            return self.bind(value.__name__.replace("<lambda>", f"_{len(self._bound)}"), value)
        if isinstance(value, tuple) and hasattr(value, "_fields"):
            return f"{express(type(value))}(*{express(list(value))})"
        if isinstance(value, Enum):
            return f"{express(type(value))}({express(value.value)})"
        if dataclasses.is_dataclass(value):
            given = {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init}
            return f"{express(type(value))}(**{express(given)})"
        try:
            pickled = pickle.dumps(value, protocol=4)
        except Exception:
            pickled = b"__main__"
        if b"__main__" in pickled or b"hopyard_protocol_" in pickled:
            raise NoSource(f"it uses `{name}`, and a {type(value).__name__} cannot be written out")
        self._import("pickle")
        return f"pickle.loads({pickled!r})"

    def finish(self) -> str:
        """The file's text, once it has been tried."""
        module = sys.modules[f"{__name__}_trial"] = ModuleType(f"{__name__}_trial")
        try:
            exec(compile(self._text(), "<trial>", "exec", dont_inherit=True), vars(module))
        except Exception as error:
            raise NoSource(f"it cannot be made anew ({type(error).__name__}: {error})") from None
        finally:
            del sys.modules[module.__name__]
        for cls in list(self._classes):
            self._catch_up(cls.__name__, cls, getattr(module, cls.__name__))
        return self._text()

    def _catch_up(self, path: str, cls: type, copy: type) -> None:
        """Attributes may have been set since, or made from a variable that has since changed."""
        for name, value in vars(cls).items():
            made, dotted = vars(copy).get(name, copy), f"{path}.{name}"
            if isinstance(value, type) and value.__qualname__ == f"{cls.__qualname__}.{name}":
                self._catch_up(dotted, value, made)
            elif name.startswith("__") or hasattr(type(made), "__get__"):
                if getattr(value, "__name__", 0) != getattr(made, "__name__", 0) and name[1] != "_":
                    raise NoSource(f"{dotted} has been replaced since the class was defined")
            elif type(value) in (*_SCALARS, list, tuple, set, dict) or made is copy:
                if repr(value) == repr(made) or (type(value) is set and value == made):
                    continue
                if hasattr(cls, "__dataclass_fields__") or inspect.isroutine(value):
                    raise NoSource(f"defining {path} again would not give the same `{name}`")
                self._blocks.append(f"{dotted} = {self._express(value, dotted)}")

    def _text(self) -> str:
        imports = ["from __future__ import annotations"] * self._postponed + sorted(self._imports)
        return "\n\n\n".join(["\n".join(imports), *self._blocks]).lstrip() + "\n"


def _is_code(value: Any) -> bool:
    return isinstance(value, type) or isinstance(getattr(value, "__wrapped__", value), FunctionType)


def _made_anew(cls: type) -> type | None:
    """A protocol from a user's module, as another process will import it."""
    spec = sys.modules[cls.__module__].__spec__
    if not (issubclass(cls, Protocol) and spec and spec.loader and spec.origin):
        return None
    if spec.name.partition(".")[0] in PACKAGES or is_installed(Path(spec.origin)):
        return None
    try:
        spec.loader.exec_module(module := module_from_spec(spec))
        made: type = getattr(module, cls.__name__)
    except Exception as error:
        raise NoSource(f"{spec.name} cannot be imported anew ({error})") from None
    return made


def _exporter(value: Any, name: str) -> tuple[str, str] | None:
    """A module that another process can import it from, and its name there. Public ones first."""
    for module in filter(sys.modules.__contains__, _PUBLIC):
        for there in sys.modules[module].__all__:
            if vars(sys.modules[module]).get(there) is value:
                return module, there
    if bundled_name(value) or type(value) in (list, tuple, set, dict):
        return None
    there = getattr(value, "__name__", name)
    homes = (
        [value.__module__] if _is_code(value) else sorted(sys.modules, key=len) * callable(value)
    )
    for module in homes:
        has_it = getattr(sys.modules.get(module), "__dict__", {}).get(there) is value
        if has_it and _is_importable(module):
            return module, there
    return None


def _is_importable(module: str) -> bool:
    top = module.partition(".")[0]
    return top != "__main__" and any(finder.find_spec(top, None) for finder in sys.meta_path)
