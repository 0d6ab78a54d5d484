"""Lets a protocol keep a name for its own use that `Protocol` has only lately taken."""

import dis
from collections.abc import Iterator
from itertools import pairwise
from types import CodeType

NEWCOMERS = ("count", "record", "log", "position_of")


class _Unset:
    """Hides a method, so that `hasattr(self, "count")` is false until the protocol sets it."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type) -> object:
        raise AttributeError(f"'{owner.__name__}' object has no attribute '{self._name}'")


def give_way(cls: type, base: type) -> None:
    """To a mixin that comes after the base class, and to an attribute that the class assigns."""
    others = [each for each in cls.__mro__[:-1] if each is not base]
    members = (member for each in others for member in vars(each).values())
    codes = [member.__code__ for member in members if hasattr(member, "__code__")]
    assigned = {name for code in codes for name in _assigned(code)}
    for name in NEWCOMERS:
        owner = next((each for each in others if name in vars(each)), None)
        if owner and cls.__mro__.index(owner) > cls.__mro__.index(base):
            setattr(cls, name, vars(owner)[name])
        elif not owner and name in assigned:
            setattr(cls, name, _Unset(name))


def _assigned(code: CodeType) -> Iterator[str]:
    if any(name in code.co_names for name in NEWCOMERS):
        for load, store in pairwise(dis.get_instructions(code)):
            if store.opname == "STORE_ATTR" and load.argrepr.rpartition(" ")[2] == "self":
                yield store.argval
