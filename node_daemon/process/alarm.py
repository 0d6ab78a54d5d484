"""A precise wake-up for an event loop, whose own timers have 1 ms steps."""

import contextlib
import ctypes
import os
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from emulator.units import NEVER, NS_PER_S

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop, TimerHandle

    from node_daemon.api import Timer
    from node_daemon.process.loop import Loop

LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None
if LIBC:  # looked up before any fork, so that daemons share them
    _create, _set_time = LIBC.timerfd_create, LIBC.timerfd_settime

_ABSOLUTE = 1
_TimerSpec = ctypes.c_long * 4  # interval and deadline, each in seconds and nanoseconds


class Alarm:
    """Calls back at a time of `time.monotonic_ns`; without a timerfd, up to 1 ms off it."""

    def __init__(self, loop: "AbstractEventLoop | Loop", ring: Callable[[], None]) -> None:
        self._ring = ring
        self._loop = loop
        self._wall_ns = NEVER
        self._handle: TimerHandle | Timer | None = None
        self._spec = _TimerSpec()
        self._fd = _create(time.CLOCK_MONOTONIC, os.O_NONBLOCK | os.O_CLOEXEC) if LIBC else -1
        if self._fd >= 0:
            loop.add_reader(self._fd, self._rang)

    def set(self, wall_ns: int) -> None:
        """Ring at this time, or sooner if already set to."""
        if wall_ns >= self._wall_ns:
            return
        self._wall_ns = wall_ns
        if self._fd >= 0:
            self._spec[2], self._spec[3] = divmod(wall_ns if wall_ns > 0 else 1, NS_PER_S)
            _set_time(self._fd, _ABSOLUTE, self._spec, None)
            return
        if self._handle:
            self._handle.cancel()
        self._handle = self._loop.call_later((wall_ns - time.monotonic_ns()) / NS_PER_S, self._rang)

    def _rang(self) -> None:
        self._wall_ns = NEVER
        try:
            self._ring()
        finally:
            if self._wall_ns == NEVER and self._fd >= 0:  # setting it again has silenced it
                with contextlib.suppress(BlockingIOError):
                    os.read(self._fd, 8)

    def close(self) -> None:
        self._wall_ns = -NEVER
        if self._handle:
            self._handle.cancel()
        if self._fd >= 0:
            self._loop.remove_reader(self._fd)
            os.close(self._fd)
