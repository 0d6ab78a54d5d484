"""Nodes inside the controller's process: the same bytes, and no sockets."""

import asyncio
import os
import time
from typing import Any

from controller.placement.base import Census, Placement
from emulator.medium.medium import Medium
from node_daemon.runtime.host import Host
from node_daemon.runtime.setup import Setup
from node_daemon.runtime.watchdog import Watchdog

_SLICE_S = 0.01  # then the API and signals get their turn


class InProcess(Placement):
    def __init__(self, medium: Medium, setup: Setup, timeout_s: float) -> None:
        super().__init__()
        self.host = Host(setup)
        self._medium = medium
        self._timeout_s = timeout_s
        self._watchdog: Watchdog | None = None

    async def open(self) -> None:
        self._watchdog = Watchdog(self.host, self._timeout_s)

    async def close(self) -> None:
        if self._watchdog:
            self._watchdog.close()

    def window(self, limit_ns: int) -> None:
        medium, host = self._medium, self.host
        inputs = medium.advance(min(limit_ns, host.timers.next_ns() + medium.turnaround_ns))
        medium.submit(host.run(inputs, medium.time_ns))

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
