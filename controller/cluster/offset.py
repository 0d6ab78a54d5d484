"""A host's clock offset and round trip, from pings that its template echoes."""

import asyncio
import statistics
import time
from collections import deque

from node_daemon.process import echo, udp

_KEPT = 16  # the quickest of so many pings sets the offset, so it follows a drift


class Pinger:
    def __init__(self, own_address: str, target: tuple[str, int], secret: bytes) -> None:
        self.unanswered = 0  # counted, so that a controller that was suspended blames nobody
        self.answered = asyncio.Event()
        self._target = target
        self._secret = secret
        self._samples: deque[tuple[int, int]] = deque(maxlen=_KEPT)  # round trip and offset
        self._sock = udp.bound_socket(own_address)
        asyncio.get_running_loop().add_reader(self._sock.fileno(), self._read)

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._sock.fileno())
        self._sock.close()

    def ping(self) -> None:
        self.unanswered += 1
        self.answered.clear()
        udp.send(self._sock, self._target, echo.ping(self._secret))

    def _read(self) -> None:
        for data in udp.waiting(self._sock):
            if times := echo.read(data, self._secret):
                (sent_ns, theirs_ns), now_ns = times, time.monotonic_ns()
                self._samples.append((now_ns - sent_ns, theirs_ns - (sent_ns + now_ns) // 2))
                self.unanswered = 0
                self.answered.set()

    @property
    def count(self) -> int:
        return len(self._samples)

    @property
    def offset_ns(self) -> int:
        return min(self._samples)[1]

    @property
    def error_ns(self) -> int:
        """The most that the offset can be out, however unequal the two directions are."""
        return min(self._samples)[0] // 2

    @property
    def round_trip_ns(self) -> int:
        return statistics.median_low(round_trip_ns for round_trip_ns, _ in self._samples)
