"""The medium's event heap, on integer nanoseconds."""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from itertools import count
from typing import Any

from emulator.units import NEVER

# What goes first among things due in the same nanosecond.
SAMPLE, EVENT, FLOW, SCHEDULE, AIR, OUTPUT = range(6)

_Entry = tuple[int, int, int, Callable[..., None], tuple[Any, ...]]


class Agenda:
    """Calls that are due, in an order that never depends on when a datagram arrived."""

    def __init__(self) -> None:
        self.now_ns = 0
        self.horizon_ns = 0  # everything before this has happened, or is happening
        self._heap: list[_Entry] = []
        self._order = count()

    def at(self, time_ns: int, call: Callable[..., None], *args: Any, rank: int = AIR) -> None:
        """For the medium's own doings, which are planned in a repeatable order."""
        heappush(self._heap, (time_ns, rank, next(self._order), call, args))

    def from_outside(
        self, time_ns: int, rank: int, origin: int, call: Callable[..., None], *args: Any
    ) -> None:
        """For what comes from nodes and users: ties go by origin, not by arrival."""
        heappush(self._heap, (time_ns, rank, origin << 48 | next(self._order), call, args))

    @property
    def next_ns(self) -> int:
        return self._heap[0][0] if self._heap else NEVER

    def run(self, until_ns: int, budget: int = 2000) -> None:
        """Make the calls due before a time. A call, or the budget, may bring the horizon nearer."""
        heap = self._heap
        self.horizon_ns = until_ns
        while heap and heap[0][0] < self.horizon_ns:
            self.now_ns, _, _, call, args = heappop(heap)
            call(*args)
            budget -= 1
            if not budget:
                self.horizon_ns = min(self.horizon_ns, self.now_ns + 1)

    def run_rank(self, rank: int) -> None:
        """Make every pending call of one rank now, and no others."""
        due = sorted(entry for entry in self._heap if entry[1] == rank)
        self._heap[:] = sorted(entry for entry in self._heap if entry[1] != rank)
        for _, _, _, call, args in due:
            call(*args)

    def pending(self, call: Callable[..., None]) -> Iterator[tuple[Any, ...]]:
        """The arguments of each pending call to a function."""
        return (entry[4] for entry in self._heap if entry[3] == call)
