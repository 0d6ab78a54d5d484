"""Time granted in lockstep. The host's load changes how long a run takes, and nothing else."""

import time

from controller.clocks.base import Clock
from controller.results.shapes import Verdict
from emulator.units import NEVER, to_s

_REST_S = 0.01


class VirtualClock(Clock):
    _most_behind_s: float | None = None  # of the wall, once it has been paced

    async def run(self) -> None:
        await self.run_until(self._end_ns)

    async def run_until(self, stop_ns: int) -> bool:
        """Whether it got there. A later call goes on from there."""
        medium = self._medium
        if not self._started:
            self._started = True
            self._set_pace(max(medium.time_ns, self._pace.time_ns))
        last_ns = min(stop_ns, self._end_ns)
        while not self.is_over() and medium.time_ns < last_ns:
            limit_ns = min(last_ns, self.pause_ns)
            if self.paused or self.speed:
                limit_ns = min(limit_ns, self._pace.now_ns())
            if medium.time_ns < limit_ns:
                await self._placement.step(limit_ns)
                self._note_pace()
            if medium.time_ns >= self.pause_ns:
                self.pause_ns = NEVER
                self.adjust(paused=True, speed=self.speed)
            elif limit_ns <= medium.time_ns < last_ns:
                await self._rest(_REST_S)
        return medium.time_ns >= stop_ns and not self.stopping

    def _note_pace(self) -> None:
        if self.speed and not self.paused:
            behind_s = to_s(time.monotonic_ns() - self._pace.wall_at(self._medium.time_ns))
            self._most_behind_s = max(self._most_behind_s or 0.0, behind_s)

    def step(self, span_ns: int) -> None:
        """Go on by so much, as fast as the host allows, and pause."""
        from_ns = max(self._medium.time_ns, self._pace.time_ns * self.paused)
        self.paused = True
        self._set_pace(from_ns // 1000 * 1000 + span_ns)  # less the nanoseconds that events took

    def stands_still(self) -> bool:
        return self.paused and self._medium.time_ns + 1 >= self._pace.time_ns

    def _judge(self) -> Verdict:
        verdict: Verdict = {"ok": True, "lag_p99_s": 0.0, "host_drops": 0, "suggested_speed": None}
        if self._most_behind_s is not None:
            verdict["behind_wall_s"] = round(self._most_behind_s, 3)
        return verdict
