"""Ordinary mistakes in a user's protocol, which Python lets pass without a word."""

import inspect
from collections.abc import Iterator
from difflib import get_close_matches
from types import CodeType

from node_daemon.api import Protocol

_CALLBACKS = [name for name in vars(Protocol) if name.startswith(("on_", "show_"))]
_TO_OVERRIDE = [*_CALLBACKS, "Params", "needs", "needs_with", "max_sinks"]
# Words that are unlike the right one, and mean it all the same.
_MEANT = {"parameters": "Params", "on_init": "on_start", "on_message": "on_receive"}
_MEANT |= {"on_frame": "on_receive", "on_data": "on_packet"}
_MEANT |= {name.removeprefix("on_"): name for name in _CALLBACKS}


def find_slips(protocol: type[Protocol]) -> Iterator[str]:
    classes = [
        cls for cls in protocol.__mro__[:-1] if not cls.__module__.startswith("node_daemon.")
    ]
    own = {name: (cls, value) for cls in reversed(classes) for name, value in vars(cls).items()}
    functions = [
        f for cls in protocol.__mro__[:-1] for f in vars(cls).values() if inspect.isfunction(f)
    ]
    used = {name for function in functions for name in _names_in(function.__code__)}
    inherited = {name for cls in protocol.__mro__ if cls not in classes for name in vars(cls)}
    missing = {name.lower(): name for name in _TO_OVERRIDE if name not in own}
    for name, (cls, value) in own.items():
        where = f"{cls.__name__}.{name}"
        if name in _CALLBACKS:
            if inspect.iscoroutinefunction(value) or inspect.isgeneratorfunction(value):
                yield f"{where} will never run: write a plain `def`, with no `async` or `yield`"
        elif not (name.startswith("_") or name in used or name in inherited):
            close = get_close_matches(name.lower(), missing, n=1, cutoff=0.8)
            meant = missing[close[0]] if close else _MEANT.get(name.lower())
            if meant and meant not in own:
                yield f"{where} is never used; did you mean `{meant}`?"


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
