"""The user's own files that a protocol imports, early or late: finding them, and importing them."""

import ast
import os
import pkgutil
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType

from emulator.errors import InputError

PACKAGES = ("hopyard", "controller", "node_daemon", "emulator")

_ROOT = Path(__file__).resolve().parents[2]
_IMPORTERS = ("import_module", "__import__")


class Sources:
    """A protocol's file and those that it leads to, as they were when it was loaded."""

    def __init__(self, file: Path | None = None, name: str | None = None) -> None:
        """`name` is the file's path from where imports start, if it is inside a package."""
        self.files: dict[str, bytes] = {}  # by such paths
        self._paths: dict[str, Path] = {}
        self._imported: set[str] = set()
        if file:
            name = name or file.name
            self._folder = file.parents[name.count("/")]
            self._add(name, file)

    def follow(self, modules: Iterable[str]) -> None:
        """Add those of the modules that are the user's own, and all that they import."""
        for module in modules:
            for name, path in self._search(module)[0]:
                self._imported.add(name)
                if name not in self.files:
                    self._add(name, path)

    def follow_again(self, imported: Iterable[str]) -> None:
        """After the protocol's file has run, which may have added to `sys.path`."""
        for name in list(self.files):
            self.follow(self._imported_by(name))
        self.follow(sorted(imported))
        self.activate()

    def _add(self, name: str, path: Path) -> None:
        try:
            self._paths[name], self.files[name] = path, path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        if path.suffix != ".so":
            modules = list(self._imported_by(name))
            for module in modules:
                _refuse_hidden(module.partition(".")[0], self._folder, path)
            self.follow(modules)

    def _imported_by(self, name: str) -> Iterator[str]:
        """Names that may be modules. A file that cannot be parsed fails when it is imported."""
        try:
            tree = ast.parse(self.files[name])
        except (SyntaxError, ValueError, RecursionError):
            return
        package = name.split("/")[:-1]
        for node in ast.walk(tree):
            match node:
                case ast.Import(aliases):
                    yield from (alias.name for alias in aliases)
                case ast.ImportFrom(module, aliases, level):
                    start = package[: len(package) - level + 1] if level else []
                    stem = ".".join(filter(None, [*start, module]))
                    for alias in aliases:
                        yield from self._named(f"{stem}.") if alias.name == "*" else ()
                        yield f"{stem}.{alias.name}"
                case ast.Call(ast.Name(call) | ast.Attribute(_, call), [first, *_]) if (
                    call in _IMPORTERS
                ):
                    text, whole = _known_start(first)
                    text = ".".join(package) + text if text.startswith(".") else text
                    yield from [text] if whole else self._named(text)

    def _named(self, start: str) -> list[str]:
        """For a name that is made up at run time: each of the user's that starts so."""
        package = start.rpartition(".")[0]
        folders = self._search(package)[1] if package else [str(self._folder)]
        names = (each.name for each in pkgutil.iter_modules(folders, f"{package}." * bool(package)))
        return [name for name in names if name.startswith(start) and name not in PACKAGES]

    def _search(self, module: str) -> tuple[list[tuple[str, Path]], list[str]]:
        """The files that importing it runs, its packages' too, and the folders of its parts."""
        parts = module.split(".")
        found: list[tuple[str, Path]] = []
        if parts[0] in (*PACKAGES, *sys.builtin_module_names, *sys.stdlib_module_names):
            return [], []
        # What is installed comes first, so that no file hides a library. Then the protocol's own
        # folder, so that a run's saved copies beat the files that they were made from.
        libraries = [folder for folder in sys.path if is_installed(Path(folder))]
        folders = [*libraries, str(self._folder), *sys.path]
        for depth, part in enumerate(parts):
            spec = PathFinder.find_spec(part, folders) if part else None
            if spec is None or (spec.origin and is_installed(Path(spec.origin))):
                return found, []
            # A namespace package's list would work itself out anew, from `sys.path`.
            folders = [str(Path(folder, part)) for folder in folders if Path(folder, part).is_dir()]
            if spec.origin:
                path = Path(spec.origin).absolute()
                folders = [str(path.parent)] if spec.submodule_search_locations else []
                found.append(("/".join([*parts[: depth + bool(folders)], path.name]), path))
        return found, folders

    def require_unchanged(self) -> None:
        for name, path in self._paths.items():
            if not path.is_file() or path.read_bytes() != self.files[name]:
                raise InputError(f"{path} has changed since the scenario was loaded; load it again")

    def activate(self) -> None:
        """Make imports give these files, and not what this process has imported in their place."""
        modules = {
            name.removesuffix(".py").removesuffix("/__init__").replace("/", "."): self._source(name)
            for name in self._imported
            if name.endswith(".py")
        }
        tops = {module.partition(".")[0] for module in modules}
        if any(_is_stale(module, modules.get(module)) for module in (*tops, *modules)):
            for module in [name for name in sys.modules if name.partition(".")[0] in tops]:
                del sys.modules[module]
        others = {k: v for k, v in _FINDER.modules.items() if k.partition(".")[0] not in tops}
        _FINDER.modules = others | modules
        if modules and _FINDER not in sys.meta_path:
            sys.meta_path.insert(0, _FINDER)

    def _source(self, name: str) -> tuple[str, bytes]:
        """An equal file on PYTHONPATH serves: unlike a copy, it has its data beside it."""
        folders = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
        for file in (Path(folder, name).absolute() for folder in folders):
            if file.is_file() and file.read_bytes() == self.files[name]:
                return str(file), self.files[name]
        return str(self._paths[name]), self.files[name]


class _Finder:
    def __init__(self) -> None:
        self.modules: dict[str, tuple[str, bytes]] = {}

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if name not in self.modules:
            return None
        return spec_from_file_location(
            name, self.modules[name][0], loader=_Loader(name, self.modules[name][0])
        )


class _Loader(SourceFileLoader):
    def get_code(self, name: str) -> CodeType:
        """Never from cached bytecode, which an edit within the same second leaves valid."""
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


_FINDER = _Finder()


def _is_stale(module: str, source: tuple[str, bytes] | None) -> bool:
    """Without a source, it is to be a folder with no `__init__.py`."""
    if (file := getattr(sys.modules.get(module), "__file__", None)) is None:
        return module in sys.modules and source is not None
    if source is None or Path(file).absolute() != Path(source[0]):
        return True
    return _FINDER.modules.get(module, source) != source


def _known_start(text: ast.expr) -> tuple[str, bool]:
    """How an expression's text begins, and whether that is all of it."""
    match text:
        case ast.Constant(str(value)):
            return value, True
        case ast.JoinedStr([first, *_]) | ast.BinOp(first):
            return _known_start(first)[0].partition("%")[0], False
    return "", False


def _refuse_hidden(name: str, folder: Path, importer: Path) -> None:
    for theirs in (folder / f"{name}.py", folder / name) if name in PACKAGES else ():
        is_code = theirs.is_file() if theirs.suffix else any(theirs.glob("*.py"))
        if is_code and folder.resolve() != _ROOT:
            raise InputError(
                f"{importer.name} imports `{name}`, which is a package of Hopyard's own, and not "
                f"{theirs}; rename yours, for example to my_{theirs.name}"
            )


def is_installed(path: Path) -> bool:
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages()]
    in_packages = {"site-packages", "dist-packages"} & set(path.parts)
    return bool(in_packages) or any(map(path.is_relative_to, libraries))
