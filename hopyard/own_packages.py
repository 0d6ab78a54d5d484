"""Keeps a user's `controller.py`, or `emulator/`, from passing for the package of that name."""

import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from os.path import dirname, realpath

_ROOT = dirname(dirname(realpath(__file__)))


class HiddenPackage(ImportError):
    """A user's file has the name of one of Hopyard's packages."""


def claim(*packages: str) -> None:
    """Make sure that importing these gives Hopyard's own, or say which file is in the way."""
    for name in packages:
        found = find_spec(name)
        if found is None or found.origin is None:
            continue
        theirs = realpath(
            dirname(found.origin) if found.submodule_search_locations else found.origin
        )
        if dirname(theirs) == _ROOT:
            continue
        ours = PathFinder.find_spec(name, [_ROOT])
        if name in sys.modules or not _is_never_imported(theirs) or not (ours and ours.loader):
            raise HiddenPackage(
                f"{theirs} hides Hopyard's own package `{name}`; rename it, for example to "
                f"my_{theirs[len(dirname(theirs)) + 1 :]}"
            )
        sys.modules[name] = module_from_spec(ours)
        ours.loader.exec_module(sys.modules[name])


def _is_never_imported(path: str) -> bool:
    """It is the script itself, or merely lies in the folder where `python -m hopyard` was typed."""
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    is_command = ["-m", "hopyard"] in [sys.orig_argv[k : k + 2] for k in range(len(sys.orig_argv))]
    return bool(script and realpath(script) == path) or (
        is_command and dirname(path) == realpath(sys.path[0])
    )
