"""Packets that wait for a route."""

from collections import deque

from node_daemon.api import Packet, Protocol, Timer


class Waiting:
    """Holds packets that have one destination each. When it is full, the oldest gives way."""

    def __init__(
        self, node: Protocol, hold: float, limit: int, *, per_destination: bool = False
    ) -> None:
        self._node = node
        self._hold_s = hold
        self._limit = limit
        self._per_destination = per_destination
        self._queues: dict[int, deque[tuple[float, Packet]]] = {}  # each with its deadline
        self._timer: Timer | None = None

    def __len__(self) -> int:
        return sum(map(len, self._queues.values()))

    def __contains__(self, dst: int) -> bool:
        return dst in self._queues

    def destinations(self) -> list[int]:
        return list(self._queues)

    def add(self, packet: Packet) -> None:
        dst = packet.dst
        queue = self._queues.setdefault(dst, deque())
        queue.append((self._node.now + self._hold_s, packet))
        if len(queue if self._per_destination else self) > self._limit:
            self._drop_first(dst if self._per_destination else self._oldest(), "buffer_full")
        if not (self._timer and self._timer.active):
            self._expire()

    def take(self, dst: int) -> list[Packet]:
        """Remove the packets for a destination, oldest first."""
        return [packet for _, packet in self._queues.pop(dst, ())]

    def _oldest(self) -> int:
        return min(self._queues, key=lambda dst: self._queues[dst][0][0])

    def _drop_first(self, dst: int, reason: str) -> None:
        self._node.drop(self._queues[dst].popleft()[1], reason)
        if not self._queues[dst]:
            del self._queues[dst]

    def _expire(self) -> None:
        while self._queues:
            dst = self._oldest()
            left_s = self._queues[dst][0][0] - self._node.now
            if left_s > 0:
                self._timer = self._node.after(left_s, self._expire)
                return
            self._drop_first(dst, "no_route")
