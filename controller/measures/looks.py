"""Runs the clock, and lets measures look into the nodes on the way."""

import asyncio
import time
from typing import Any

from controller.clocks.base import Clock
from controller.clocks.virtual import VirtualClock
from controller.placement.base import Placement
from controller.results.observer import Observer
from emulator.medium.medium import Medium
from emulator.units import NEVER

_POLL_S = 0.01


class Looks:
    def __init__(
        self,
        measures: list[Observer],
        medium: Medium,
        placement: Placement,
        clock: Clock,
        patience_s: float,
    ) -> None:
        self._intervals_ns = {m: m.look_interval_ns for m in measures if m.look_interval_ns}
        self._due_ns = dict(self._intervals_ns)
        self._medium = medium
        self._placement = placement
        self._clock = clock
        self._patience_s = patience_s

    async def run(self, stop_ns: int) -> None:
        clock = self._clock
        if not isinstance(clock, VirtualClock):
            await (self._look_beside(clock) if self._due_ns else clock.run())
            return
        while (due_ns := min(self._due_ns.values(), default=NEVER)) <= stop_ns:
            if not await clock.run_until(due_ns):
                return
            await self._look(self._medium.time_ns)
        await clock.run_until(stop_ns)

    async def look_at_an_end(self) -> None:
        for measure in self._intervals_ns:
            if measure.looks_at_ends and not self._placement.trouble:
                await measure.look(self._medium.time_ns, self._inspect)

    async def _look_beside(self, clock: Clock) -> None:
        """The real clock waits for nobody."""
        running = asyncio.ensure_future(clock.run())
        try:
            while not (await asyncio.wait([running], timeout=_POLL_S))[0]:
                await self._look(clock.now_ns())
        except Exception:
            clock.stop()
            raise
        finally:
            await running

    async def _look(self, time_ns: int) -> None:
        for measure, interval_ns in self._intervals_ns.items():
            if self._due_ns[measure] <= time_ns:
                self._due_ns[measure] = (time_ns // interval_ns + 1) * interval_ns
                await measure.look(time_ns, self._inspect)

    async def _inspect(self, nodes: list[int]) -> dict[int, Any] | None:
        """Where time stands still, wait for a slow node."""
        placement, stations = self._placement, self._medium.stations
        shown = await placement.inspect(nodes, True)
        give_up = time.monotonic() + self._patience_s
        while silent := [node for node in nodes if node not in shown]:
            gone = placement.trouble or any(stations[node].down for node in silent)
            can_wait = isinstance(self._clock, VirtualClock) and not self._clock.stopping
            if gone or not can_wait or time.monotonic() > give_up:
                return None
            await asyncio.sleep(_POLL_S)
            shown |= await placement.inspect(silent, True)
        return shown
