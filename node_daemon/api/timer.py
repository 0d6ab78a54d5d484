"""A call that is due later."""

from collections.abc import Callable
from typing import Any


class Timer:
    """What `after` and `every` return."""

    __slots__ = ("_args", "_call")

    def __init__(self, call: Callable[..., object], args: tuple[Any, ...]) -> None:
        self._call: Callable[..., object] | None = call
        self._args = args

    @property
    def active(self) -> bool:
        """True while a call is still to come."""
        return self._call is not None

    def cancel(self) -> None:
        self._call = None
        self._args = ()
