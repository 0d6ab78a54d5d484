"""Finds the user's own files that a protocol imports, early or late, without running any."""

import ast
import site
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from importlib.machinery import PathFinder
from pathlib import Path

from emulator.errors import InputError

PACKAGES = ("hopyard", "controller", "node_daemon", "emulator")

_ROOT = Path(__file__).resolve().parents[2]


def own_sources(file: Path) -> dict[str, Path]:
    """The file and those that it leads to, by their paths from a folder that imports start in."""
    found = {file.name: file}
    waiting = [(file, "")]
    while waiting:
        importer, package = waiting.pop()
        for module in _imported_by(importer, package):
            _refuse_hidden(module.partition(".")[0], file.parent, importer)
            for name, path in _locate(module, [*sys.path, str(file.parent)]):
                if name not in found:
                    found[name] = path
                    waiting.append((path, ".".join(Path(name).parent.parts)))
    return found


def _imported_by(file: Path, package: str) -> Iterator[str]:
    """Names that may be modules. A file that cannot be parsed fails when it is imported."""
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError, OSError, RecursionError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package.split(".")
            start = parents[: len(parents) - node.level + 1] if node.level else []
            for alias in node.names:
                yield ".".join(filter(None, [*start, node.module, alias.name]))


def _refuse_hidden(name: str, folder: Path, importer: Path) -> None:
    for theirs in (folder / f"{name}.py", folder / name) if name in PACKAGES else ():
        is_code = theirs.is_file() if theirs.suffix else any(theirs.glob("*.py"))
        if is_code and folder.resolve() != _ROOT:
            raise InputError(
                f"{importer.name} imports `{name}`, which is a package of Hopyard's own, and not "
                f"{theirs}; rename yours, for example to my_{theirs.name}"
            )


def _locate(module: str, folders: Sequence[str]) -> Iterator[tuple[str, Path]]:
    """The files that importing it runs: each package's on the way, and its own."""
    parts = module.split(".")
    if parts[0] in PACKAGES or parts[0] in sys.builtin_module_names:
        return
    for depth, part in enumerate(parts):
        spec = PathFinder.find_spec(part, folders)
        if spec is None or (spec.origin and _is_installed(Path(spec.origin))):
            return
        folders = list(spec.submodule_search_locations or ())
        if spec.origin:
            path = Path(spec.origin)
            yield "/".join([*parts[: depth + bool(folders)], path.name]), path


def _is_installed(file: Path) -> bool:
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages()]
    in_packages = {"site-packages", "dist-packages"} & set(file.parts)
    return bool(in_packages) or any(map(file.is_relative_to, libraries))
