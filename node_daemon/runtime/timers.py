"""The deadlines of all the nodes in one process."""

from heapq import heappop, heappush
from itertools import count
from typing import Generic, TypeVar

from emulator.units import NEVER
from node_daemon.api.timer import Timer

Owner = TypeVar("Owner")


class Timers(Generic[Owner]):
    """A node's timers fire in the order they were set, whichever nodes share the heap."""

    def __init__(self) -> None:
        self._heap: list[tuple[int, int, Owner, Timer]] = []
        self._order = count()

    def add(self, due_ns: int, node: Owner, timer: Timer) -> Timer:
        heappush(self._heap, (min(due_ns, NEVER), next(self._order), node, timer))
        return timer

    def next_ns(self) -> int:
        heap = self._heap
        while heap and heap[0][3]._call is None:
            heappop(heap)
        return heap[0][0] if heap else NEVER

    def pop(self) -> tuple[Owner, Timer]:
        """The timer whose deadline `next_ns` just gave."""
        return heappop(self._heap)[2:]

    def cancel_all(self, node: Owner) -> None:
        for _, _, owner, timer in self._heap:
            if owner is node:
                timer.cancel()
