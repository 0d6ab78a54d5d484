"""A precise wake-up for an asyncio loop. uvloop's own timers have 1 ms steps."""

import asyncio
import ctypes
import os
import sys
import time
from collections.abc import Callable

from emulator.units import NEVER, NS_PER_S

LIBC = ctypes.CDLL(None, use_errno=True) if sys.platform == "linux" else None

_ABSOLUTE = 1
_TimerSpec = ctypes.c_long * 4  # interval and deadline, each in seconds and nanoseconds


class Alarm:
    """Calls back at a time of `time.monotonic_ns`; without a timerfd, up to 1 ms off it."""

    def __init__(self, ring: Callable[[], None]) -> None:
        self._ring = ring
        self._loop = asyncio.get_running_loop()
        self._wall_ns = NEVER
        self._handle: asyncio.TimerHandle | None = None
        self._fd = -1
        if LIBC:
            self._fd = LIBC.timerfd_create(time.CLOCK_MONOTONIC, os.O_NONBLOCK | os.O_CLOEXEC)
        if self._fd >= 0:
            self._loop.add_reader(self._fd, self._rang)

    def set(self, wall_ns: int) -> None:
        """Ring at this time, or sooner if already set to."""
        if wall_ns >= self._wall_ns:
            return
        self._wall_ns = wall_ns
        if LIBC and self._fd >= 0:
            spec = _TimerSpec(0, 0, *divmod(max(wall_ns, 1), NS_PER_S))
            LIBC.timerfd_settime(self._fd, _ABSOLUTE, spec, None)
            return
        if self._handle:
            self._handle.cancel()
        self._handle = self._loop.call_later((wall_ns - time.monotonic_ns()) / NS_PER_S, self._rang)

    def _rang(self) -> None:
        if self._fd >= 0:
            try:  # noqa: SIM105 (`suppress` would double the cost of this call)
                os.read(self._fd, 8)
            except BlockingIOError:
                pass
        self._wall_ns = NEVER
        self._ring()

    def close(self) -> None:
        self._wall_ns = -NEVER
        if self._handle:
            self._handle.cancel()
        if self._fd >= 0:
            self._loop.remove_reader(self._fd)
            os.close(self._fd)
