"""Finds a protocol's class: bundled, installed under an entry point, or in a user's file."""

import importlib
import pkgutil
import sys
from collections.abc import Collection
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from emulator.errors import InputError, suggest
from node_daemon import protocols
from node_daemon.api import Parameters, Protocol
from node_daemon.runtime.host import describe
from node_daemon.runtime.sources import Sources

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "hopyard.protocols"
NEEDS = ("position", "battery", "link_costs", "organisation", "topology", "rssi", "locations")


def _bundled() -> dict[str, str]:
    """Each family lists its own in `PROTOCOLS`, as a name and `module:Class`."""
    families = pkgutil.iter_modules(protocols.__path__, f"{protocols.__name__}.")
    return {
        name: f"{family.name}.{target}"
        for family in families
        for name, target in getattr(importlib.import_module(family.name), "PROTOCOLS", {}).items()
    }


BUNDLED = _bundled()
# Under these the nodes' own kernels route, so they run on the real clock only.
IN_KERNEL = {"kernel": "node_daemon.ip.kernel:Kernel", "babeld": "node_daemon.ip.kernel:Babeld"}
NAMED = BUNDLED | IN_KERNEL


def installed() -> "dict[str, EntryPoint]":
    from importlib.metadata import entry_points  # slow, and most runs do without

    return {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}


def split_file(name: str) -> tuple[str, str] | None:
    """The file and the class, if the name is of the form `file.py:Class`."""
    if name.endswith(".py"):
        return name, ""
    file, colon, class_name = name.rpartition(":")
    return (file, class_name) if colon else None


def bundled_name(cls: object) -> str | None:
    target = f"{cls.__module__}:{cls.__qualname__}" if isinstance(cls, type) else None
    return next((name for name in NAMED if NAMED[name] == target), None)


def load_protocol(name: str) -> type[Protocol]:
    return load_with_sources(name)[0]


def load_named(name: str) -> type[Protocol]:
    if not isinstance(name, str) or split_file(name):
        raise InputError(f"expected a protocol's name, such as 'aodv', not {name!r}; import a file")
    return load_protocol(name.lower() if name.lower() in NAMED else name)


def load_with_sources(name: str) -> tuple[type[Protocol], Sources]:
    sources = Sources()
    if name in NAMED:
        module, _, class_name = NAMED[name].partition(":")
        found = getattr(importlib.import_module(module), class_name)
    elif parts := split_file(name):
        sources = Sources(Path(parts[0]))
        found = _from_file(Path(parts[0]), parts[1], sources)
    elif entry := installed().get(name):
        try:
            found = entry.load()
        except Exception as error:
            raise InputError(f"{entry.value} cannot be loaded: {describe(error)[0]}") from None
        if file := getattr(sys.modules[entry.module], "__file__", None):  # for sweeps to watch
            depth = entry.module.count(".") + 1 + file.endswith("__init__.py")
            sources = Sources(Path(file).absolute(), "/".join(Path(file).parts[-depth:]))
    else:
        hint = suggest(name, [*NAMED, *installed()])
        raise InputError(f"unknown protocol '{name}'; {hint} (your own is named as file.py:Class)")
    return checked(found, name), sources


def checked(found: object, name: str) -> type[Protocol]:
    if not (isinstance(found, type) and issubclass(found, Protocol)):
        raise InputError(f"{name} is not a protocol; make it a subclass of hopyard.Protocol")
    if not (isinstance(found.Params, type) and issubclass(found.Params, Parameters)):
        raise InputError(f"{name}: make `Params` a subclass of hopyard.Parameters")
    check_needs(found.needs, name)
    return found


def check_needs(needs: Collection[str], name: str) -> None:
    if isinstance(needs, str):
        raise InputError(f'{name}: `needs` is a set; write needs = {{"{needs}"}}')
    for need in needs:
        if need not in NEEDS:
            raise InputError(f"{name} needs '{need}', which is unknown; {suggest(need, NEEDS)}")


def run_file(path: Path, sources: Sources) -> ModuleType:
    """Execute a user's file, as it was when its sources were read."""
    sources.activate()
    before = set(sys.modules)
    module = ModuleType(f"hopyard_protocol_{sha256(bytes(path)).hexdigest()[:8]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # last, so that its neighbours hide no library
    try:
        exec(compile(sources.files[path.name], path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{where_in(error, path)}: {describe(error)[0]}") from None
    sources.follow_again(sys.modules.keys() - before)
    return module


def _from_file(path: Path, class_name: str, sources: Sources) -> object:
    module = run_file(path, sources)
    if hasattr(module, class_name):
        return getattr(module, class_name)
    classes = [
        name
        for name, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Protocol) and value is not Protocol
    ]
    if not class_name:
        raise InputError(f"name the class too, as {path.name}:{next(iter(classes), 'Class')}")
    raise InputError(f"{path} has no class '{class_name}'; {suggest(class_name, classes)}")


def where_in(error: BaseException, path: Path) -> str:
    line = error.lineno if isinstance(error, SyntaxError) else None
    frames = error.__traceback__
    while frames:
        if frames.tb_frame.f_code.co_filename == str(path):
            line = frames.tb_lineno
        frames = frames.tb_next
    return f"{path}:{line}" if line else str(path)
