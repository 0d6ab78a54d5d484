"""What both clocks share: a speed, a pause, and a way to be stopped."""

import asyncio
import contextlib
import time
from abc import ABC, abstractmethod

from controller.placement.base import Placement
from controller.results.shapes import Verdict
from emulator.medium.medium import Medium
from emulator.units import NEVER
from node_daemon.process.pace import Pace


class Clock(ABC):
    def __init__(
        self, medium: Medium, placement: Placement, end_ns: int, speed: float | None
    ) -> None:
        self.speed = speed  # None is as fast as the host allows
        self.paused = False
        self.pause_ns = NEVER  # when the virtual clock is to pause next
        self.stopping = False
        self._medium = medium
        self._placement = placement
        self._end_ns = end_ns
        self._pace = Pace(0, 0, 0)
        self._started = False
        self._changed = asyncio.Event()

    async def start_nodes(self) -> None:
        """Time 0 happens in lockstep on both clocks, so that starting processes is not lag."""
        while self._medium.time_ns < 1 and not self.is_over():
            await self._placement.step(1)

    @abstractmethod
    async def run(self) -> None:
        """Return at the scenario's end, on `stop`, or when the run cannot go on."""

    @abstractmethod
    def _judge(self) -> Verdict: ...

    def verdict(self) -> Verdict:
        verdict = self._judge()
        if hosts := self._placement.hosts():
            verdict["hosts"] = hosts
        return verdict

    def now_ns(self) -> int:
        """The earliest time at which something can still be made to happen."""
        return self._medium.time_ns

    def stands_still(self) -> bool:
        return self.paused

    def adjust(self, *, paused: bool, speed: float | None) -> None:
        now_ns = self.now_ns()
        self.paused, self.speed = paused, speed
        if self._started:
            self._set_pace(now_ns)

    def reach(self, time_ns: int) -> None:
        """Something was planned for now. In a pause, let just that nanosecond pass."""
        if self.paused and self._started:
            self._set_pace(max(time_ns + 1, self._pace.time_ns))
        self._wake()

    def stop(self) -> None:
        self.stopping = True
        self._placement.abandon_step()
        self._wake()

    def is_over(self) -> bool:
        ended = self._medium.time_ns >= self._end_ns
        return ended or self.stopping or self._placement.trouble is not None or self.failed()

    def failed(self) -> bool:
        return bool(self._medium.crashes)

    def _set_pace(self, time_ns: int, lead_ns: int = 0) -> None:
        speed = 0 if self.paused else self.speed or 0
        self._pace = Pace(time.monotonic_ns() + lead_ns, time_ns, speed)
        self._wake()

    def _wake(self) -> None:
        self._changed.set()

    async def _rest(self, seconds: float) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._changed.wait()
        self._changed.clear()
