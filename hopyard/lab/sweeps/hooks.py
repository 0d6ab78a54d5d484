"""A sweep's `measure` and `sample`, on their way to the processes that call them."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from controller.experiment.definitions import NoSource
from controller.experiment.given_code import keep
from emulator.errors import InputError
from hopyard.lab.sweeps.view import RunView
from node_daemon.runtime.loader import run_file
from node_daemon.runtime.sources import Sources

Measure = Callable[[RunView], Mapping[str, Any]]
Sample = Callable[[RunView], Any]
Hook = Callable[[RunView], Any] | str  # one of ours, or `FILE:NAME` among a run's files


def own_module(hook: Hook | None) -> str | None:
    """Where the function is, if it is one of ours."""
    module: str = getattr(hook.func if isinstance(hook, partial) else hook, "__module__", "")
    return module if module.startswith("hopyard.") else None


def carry(**hooks: Sample | None) -> tuple[list[Hook | None], dict[str, bytes]]:
    """A user's go as files, since a worker cannot import a script or a notebook."""
    carried: list[Hook | None] = []
    files: dict[str, bytes] = {}
    for name, hook in hooks.items():
        if hook is None or own_module(hook):
            carried.append(hook)
            continue
        if not callable(hook):
            raise InputError(f"{name}: expected a function that takes a run, not {hook!r}")
        try:
            file = keep(hook, f"the_{name}")
        except NoSource as error:
            raise InputError(f"{name} cannot be sent to other processes: {error}") from None
        files |= {f"measures/{path}": text for path, text in Sources(file).files.items()}
        carried.append(f"measures/{file.name}:the_{name}")
    return carried, files


def fetch(hook: Hook, folder: Path) -> Sample:
    if not isinstance(hook, str):
        return hook
    file, _, name = hook.partition(":")
    function: Sample = getattr(run_file(folder / file, Sources(folder / file)), name)
    return function
