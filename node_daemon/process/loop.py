"""A daemon's event loop, with the three calls of asyncio's that it needs.

Making one of asyncio's touches a megabyte, which each of thousands of daemons would have to copy.
"""

import select
import time
from collections.abc import Callable
from typing import NoReturn

from node_daemon.api import Timer


class Loop:
    def __init__(self) -> None:
        self._poll = select.poll()
        self._readers: dict[int, Callable[[], object]] = {}
        self._later: Timer | None = None
        self._later_s = 0.0

    def add_reader(self, descriptor: int, call: Callable[[], object]) -> None:
        self._poll.register(descriptor, select.POLLIN)
        self._readers[descriptor] = call

    def remove_reader(self, descriptor: int) -> None:
        self._poll.unregister(descriptor)
        del self._readers[descriptor]

    def call_later(self, delay_s: float, call: Callable[[], object]) -> Timer:
        """In place of any call that is still to come. It may be 1 ms late."""
        self._later, self._later_s = Timer(call, ()), time.monotonic() + delay_s
        return self._later

    def run(self) -> NoReturn:
        poll, readers = self._poll.poll, self._readers
        while True:
            wait_ms = None if self._later is None else self._wait_ms()
            for descriptor, _ in poll(wait_ms):
                if descriptor in readers:  # an earlier call may have removed it
                    readers[descriptor]()
            if self._later and self._later_s <= time.monotonic():
                call, self._later = self._later._call, None
                if call:
                    call()

    def _wait_ms(self) -> float:
        """At most a minute, since `poll` refuses very long waits."""
        return 1000 * min(max(0, self._later_s - time.monotonic()), 60)
