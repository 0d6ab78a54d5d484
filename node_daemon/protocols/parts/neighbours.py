"""Who is in range, as hellos and failed unicasts tell it."""

from collections.abc import Callable
from typing import TypeVar

from node_daemon.api import Protocol

R = TypeVar("R")


class Neighbours(dict[int, R]):
    """The protocol's own record of each neighbour. Add by `hear`, and remove by `forget`.

    One is gone after `missed` hellos in a row were not heard, or `failures` unicasts in a row did
    not arrive. Fewer may be a lossy link.
    """

    def __init__(self, node: Protocol, hello: float, *, missed: int = 3, failures: int = 3) -> None:
        super().__init__()
        self._time: Callable[[], float] = getattr(node, "table_time", lambda: node.now)
        self._hold_s = (missed + 0.5) * hello
        self._most_failures = failures
        self._heard_at: dict[int, float] = {}
        self._failures: dict[int, int] = {}

    def hear(self, address: int, record: R) -> None:
        """A hello came from it."""
        self._heard_at[address] = self._time()
        self[address] = record

    def forget(self, address: int) -> None:
        for table in (self, self._heard_at, self._failures):
            table.pop(address, None)

    def expire(self) -> list[int]:
        """Forget the silent, and return them."""
        oldest = self._time() - self._hold_s
        silent = [address for address, at in self._heard_at.items() if at < oldest]
        for address in silent:
            self.forget(address)
        return silent

    def reached(self, address: int) -> None:
        """A unicast arrived."""
        self._failures.pop(address, None)

    def missed(self, address: int) -> bool:
        """Count a failed unicast. True if it was one too many, and the neighbour is forgotten."""
        if address not in self:
            return False
        self._failures[address] = self._failures.get(address, 0) + 1
        if self._failures[address] < self._most_failures:
            return False
        self.forget(address)
        return True
