"""Nodes inside the controller's process: the same bytes, and no sockets."""

import asyncio
import contextlib
import os
import time
from collections.abc import Coroutine, Iterable, Iterator
from typing import Any, TypeVar

from controller.placement.base import Census, Placement
from emulator.medium.medium import Medium
from node_daemon.api import Protocol
from node_daemon.runtime.host import Host
from node_daemon.runtime.setup import Setup
from node_daemon.runtime.watchdog import Watchdog

_SLICE_S = 0.01  # then the API and signals get their turn

_T = TypeVar("_T")


class InProcess(Placement):
    def __init__(self, medium: Medium, setup: Setup, timeout_s: float) -> None:
        super().__init__()
        self.host = Host(setup)
        self._medium = medium
        self._timeout_s = timeout_s
        self._watchdog: Watchdog | None = None

    async def open(self) -> None:
        self._watchdog = Watchdog(self.host, self._timeout_s)
        self._watchdog.arm()

    async def close(self) -> None:
        self.stop_watching()

    def stop_watching(self) -> None:
        if self._watchdog:
            self._watchdog.close()

    @contextlib.contextmanager
    def watched(self) -> Iterator[None]:
        """For a run in steps, between which the watchdog's signal may be another run's."""
        if self._watchdog:
            self._watchdog.arm()
        try:
            yield
        finally:
            if self._watchdog:
                self._watchdog.disarm()

    def lend(self, nodes: Iterable[int]) -> None:
        """Between steps, for protocols that a script may have made do something."""
        self.host.lend(nodes, self._medium.time_ns)
        self._medium.submit(self.host.take_outputs())

    def protocol(self, node: int, now_ns: int) -> Protocol | None:
        """The live object, if the node is running."""
        self.host.lend([node], now_ns)
        return self.host.nodes[node].protocol if node in self.host.nodes else None

    def window(self, limit_ns: int) -> None:
        medium, host = self._medium, self.host
        inputs = medium.advance(min(limit_ns, host.timers.next_ns() + medium.turnaround_ns))
        if outputs := host.run(inputs, medium.time_ns):
            medium.submit(outputs)

    async def step(self, limit_ns: int) -> None:
        medium, slice_end = self._medium, time.monotonic() + _SLICE_S
        while medium.time_ns < limit_ns and not medium.crashes and time.monotonic() < slice_end:
            self.window(limit_ns)
        await asyncio.sleep(0)

    async def inspect(self, nodes: list[int], tables: bool) -> dict[int, Any]:
        return self.host.inspect(nodes, self._medium.time_ns, tables)

    async def census(self, patience_s: float) -> Census:
        return self.host.census()

    def pid(self, node: int) -> int | None:
        return os.getpid() if node in self.host.nodes else None


def without_loop(work: Coroutine[Any, Any, _T]) -> _T:
    """Nodes in this process never wait for anything, so a caller's event loop is left alone."""
    try:
        while True:
            work.send(None)
    except StopIteration as done:
        result: _T = done.value
        return result
