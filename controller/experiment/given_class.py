"""A protocol's class, where a scenario has its name."""

import sys
from typing import Self

from controller.experiment.definitions import NoSource, find_definition, functions_of
from controller.experiment.given_code import keep, keep_text
from emulator.errors import InputError
from node_daemon.api import Protocol
from node_daemon.runtime.loader import bundled_name, checked


class GivenClass(str):
    """The name by which other processes load it. This process uses the class itself."""

    cls: type[Protocol]
    trouble: str | None = None  # why they cannot

    def __deepcopy__(self, memo: object) -> Self:
        return self


def name_class(given: object) -> str:
    if isinstance(given, Protocol):
        raise InputError(f"give the class {type(given).__name__} itself, and not an instance of it")
    cls = checked(given, getattr(given, "__name__", repr(given)))
    if bundled := bundled_name(cls):
        return bundled
    trouble = None
    try:
        _require_current(cls)
        file = keep(cls, cls.__name__)
    except NoSource as error:
        trouble = str(error)
        refusal = f"this run's protocol, {cls.__name__}, could not be kept: {error}"
        file = keep_text(f"raise RuntimeError({refusal!r})  # {id(cls):x}\n", "class")
    name = GivenClass(f"{file}:{cls.__name__}")
    name.cls, name.trouble = cls, trouble
    return name


def _require_current(cls: type) -> None:
    """Other processes would import what is in a module's file now."""
    file = getattr(sys.modules.get(cls.__module__), "__file__", "")
    if any(function.__code__.co_filename == file for function in functions_of(cls)):
        find_definition(cls)
