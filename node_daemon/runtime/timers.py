"""The deadlines of all the nodes in one process."""

from collections.abc import Callable
from heapq import heapify, heappop, heappush
from itertools import count
from typing import Generic, TypeVar

from emulator.units import NEVER
from node_daemon.api.timer import Timer
from node_daemon.runtime.runaway import (
    LONG_CHAIN,
    MOST_IN_A_CHAIN,
    MOST_IN_LONG_CHAINS,
    MOST_PENDING,
    MOST_PENDING_IN_ALL,
    Runaway,
)

Owner = TypeVar("Owner")


class Timers(Generic[Owner]):
    """A node's timers fire in the order they were set, whichever nodes share the heap."""

    def __init__(self) -> None:
        self._heap: list[tuple[int, int, Owner, Timer]] = []
        self._order = count()
        self._look_at = MOST_PENDING
        self._chained = (0, 0)  # a millisecond, and the links of long chains in it

    def add(self, due_ns: int, node: Owner, timer: Timer) -> Timer:
        heappush(self._heap, (min(due_ns, NEVER), next(self._order), node, timer))
        if len(self._heap) > self._look_at:
            self._check_pending(node, timer)
        return timer

    def _check_pending(self, node: Owner, timer: Timer) -> None:
        """Cancelled timers do not count, and are cleared out."""
        self._heap[:] = [entry for entry in self._heap if entry[3]._call]
        heapify(self._heap)
        self._look_at = len(self._heap) + MOST_PENDING // 2
        own = sum(entry[2] is node for entry in self._heap)
        if own > MOST_PENDING or len(self._heap) > MOST_PENDING_IN_ALL:
            raise Runaway(f"sets ever more timers, and has {own:,} pending", timer._call)

    def check_chain(self, length: int, now_ns: int, call: Callable[..., object]) -> None:
        """For a short timer that so many in a row have led to. Nodes share one allowance."""
        if length > LONG_CHAIN:
            moment, links = now_ns // 1_000_000, self._chained[1]
            self._chained = moment, links + 1 if moment == self._chained[0] else 1
            if length > MOST_IN_A_CHAIN or self._chained[1] > MOST_IN_LONG_CHAINS:
                raise Runaway(f"let no time pass: {length:,} timers in a row were under 1us", call)

    def next_ns(self) -> int:
        heap = self._heap
        while heap and heap[0][3]._call is None:
            heappop(heap)
        return heap[0][0] if heap else NEVER

    def pop(self) -> tuple[Owner, Timer]:
        """The timer whose deadline `next_ns` just gave."""
        return heappop(self._heap)[2:]

    def clear(self) -> None:
        self._heap.clear()

    def cancel_all(self, node: Owner) -> None:
        for _, _, owner, timer in self._heap:
            if owner is node:
                timer.cancel()
